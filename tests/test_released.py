"""What has been released keeps working: the public API, and files of each format."""

import inspect
import json
from pathlib import Path

import pytest

import bargainsim as bs

HERE = Path(__file__).parent
PINNED = dict(line.partition(" ")[::2] for line in (HERE / "public_api.txt").read_text().splitlines())


def parameters(name):
    """The parameters of a public function, or of a class that users construct; `*` marks keyword-only ones."""
    value = getattr(bs, name)
    made_by_us = ("Book", "Message", "Move", "Outcome", "Scenario", "Talk")
    if not callable(value) or name in made_by_us or name.endswith(("Error", "Warning")):
        return []
    return [
        "*" * (one.kind >= one.KEYWORD_ONLY) + one.name + "=" * (one.default is not one.empty)
        for one in inspect.signature(value).parameters.values()
    ]


def test_every_public_name_is_pinned():
    assert sorted(PINNED) == bs.__all__


@pytest.mark.parametrize("name", PINNED)
def test_released_calls_still_fit(name):
    pinned, present = PINNED[name].split(), parameters(name)
    positional = [one for one in pinned if not one.startswith("*")]
    assert present[: len(positional)] == positional
    assert set(pinned) <= set(present)
    assert all(one.endswith("=") for one in set(present) - set(pinned))


@pytest.mark.parametrize(("open_it", "name"), [(bs.negotiate, "scenario-1.toml"), (bs.replay, "trace-1.jsonl")])
def test_format_1_gives_the_result_that_it_gave(open_it, name):
    outcome = open_it(HERE / "formats" / name)
    assert outcome.parties.name.tolist() == ["a4", "pair", "a1", "a5"]
    assert outcome.parties.payoff.tolist() == pytest.approx([7.306, 12.133, 2.920, 0], abs=1e-3)
    assert (outcome.welfare, outcome.mno_payoff) == pytest.approx((48.6049, 26.2464), abs=1e-4)


def test_a_newer_trace_is_refused(tmp_path):
    header, _, rest = (HERE / "formats" / "trace-1.jsonl").read_text().partition("\n")
    (tmp_path / "trace").write_text(json.dumps(json.loads(header) | {"format": 2}) + "\n" + rest)
    with pytest.raises(bs.InputError, match=r"newer than format 1.*upgrade"):
        bs.replay(tmp_path / "trace")
