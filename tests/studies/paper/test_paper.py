import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

from bargainsim import InputError, solve
from bargainsim.protocols.concurrent import Concurrent
from bargainsim.protocols.sequential import Sequential
from bargainsim.protocols.stackelberg import Stackelberg
from bargainsim.studies.paper import check_claims, reproduce_paper, verdicts

CONDITIONAL = {
    "Lemma 2, Theorems 1(a) and 2(a)",
    "Proposition 1",
    "Property 5",
    "Property 6, before the group",
    "Lemma 10",
    "Theorem 3",
    "Property 10",
}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    return reproduce_paper(tmp_path_factory.mktemp("paper"), markets=8)


def rows(done, name):
    with open(done.summary.with_name(name), encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_every_claim_holds_or_has_its_condition_and_counterexample(done):
    for row in rows(done, "claims.csv"):
        assert row["verdict"] == ("holds under a condition" if row["source"] in CONDITIONAL else "holds")
        assert bool(row["condition"]) == bool(row["counterexample"]) == (row["source"] in CONDITIONAL)
        assert 0 < int(row["markets"]) <= 8


def test_every_numbered_statement_has_a_row(done):
    sources = " ".join(row["source"] for row in done.claims)
    for kind in ("Lemma", "Property"):
        assert set(map(int, re.findall(rf"{kind} (\d+)", sources))) == set(range(1, 11))
    assert set(re.findall(r"Theorem (\d)", sources)) == {"1", "2", "3"}


def test_a_counterexample_can_be_run_from_its_file(done):
    row = next(row for row in done.claims if row["source"] == "Property 5")
    market = done.summary.with_name("markets") / f"{row['counterexample_market']}.toml"
    assert "is 12.7, less than 17.95" in row["counterexample"]
    assert solve(market, groups=["a1,a4"], order="a2,a3,a1").payoff[[0, 3]].sum() == pytest.approx(12.7)


def test_published_numbers_stand_beside_ours_and_fitted_ones_say_so(done):
    assert [row["status"] for row in done.published].count("calibrated") == 7
    for row in done.published:
        if row["status"] != "assumed":
            assert round(row["ours"], 0 if isinstance(row["published"], int) else 1) == row["published"]


def test_worked_examples_match_the_formulas_and_brute_force(done):
    assert [row["agrees"] for row in done.examples] == [True] * 18
    reference = json.loads((Path(__file__).parents[2] / "cases" / "four-identical.expected.json").read_text())[0]
    expected = [*(party["payoff"] for party in reference["parties"]), reference["mno_payoff"]]
    assert [row["by_formula"] for row in done.examples[:5]] == pytest.approx(expected)


def test_the_figures_have_the_shapes_that_the_paper_describes(done):
    for name in ("cellular-efficiency", "serving-cost"):
        table = rows(done, f"volumes-by-{name}.csv")
        volumes = np.array([[float(row["bargaining"]), float(row["stackelberg"])] for row in table])
        assert (np.diff(volumes, axis=0) <= 1e-9).all()
        assert (volumes[0] > volumes[-1]).all()
    table = rows(done, "payoffs-by-grouping.csv")
    first = {
        protocol: [float(row["payoff"]) for row in table if (row["protocol"], row["party"]) == (protocol, "a1")]
        for protocol in ("sequential", "concurrent")
    }
    assert (np.diff(first["sequential"]) > -1e-9).all()
    assert first["concurrent"] == pytest.approx([first["concurrent"][0]] * 9)


def test_every_link_in_the_summary_leads_to_a_file(done):
    links = re.findall(r"\]\((.+?)\)", done.summary.read_text(encoding="utf-8"))
    assert len(links) == 3 + len(CONDITIONAL)
    assert all((done.summary.parent / link).stat().st_size for link in links)


class Backwards(Sequential):
    """Gives the last party what the first would get."""

    def schedule(self, book):
        talks = [terms for stage in super().schedule(book) for terms in stage]
        for terms, mirror in zip(talks, reversed(talks), strict=True):
            yield [terms._replace(worth=terms.loss + mirror.worth - mirror.loss)]


class Stingy(Concurrent):
    """Owns up to only a fifth of what a group adds."""

    def schedule(self, book):
        for stage in super().schedule(book):
            yield [
                terms._replace(worth=terms.loss + (terms.worth - terms.loss) / 5) if len(terms.volumes) > 1 else terms
                for terms in stage
            ]


class Lavish(Stackelberg):
    def schedule(self, book):
        for stage in super().schedule(book):
            yield [terms._replace(unit_price=3 * terms.unit_price) for terms in stage]


@pytest.mark.parametrize(
    ("protocols", "broken", "intact"),
    [
        ({"sequential": Backwards}, ["Lemma 3", "Lemma 4", "Lemma 5, Theorem 1(b)", "Property 1"], "Property 3"),
        ({"concurrent": "sequential"}, ["Lemma 6, Theorem 2(b)", "Property 3", "Property 4", "Property 8"], "Lemma 3"),
        ({"sequential": "adaptive"}, ["Lemma 2, Theorems 1(a) and 2(a)", "Proposition 1"], "Lemma 1"),
        ({"concurrent": Stingy}, ["Property 7", "Text on grouping", "Simulations, one group"], "Property 8"),
        ({"stackelberg": Lavish}, ["Lemma 8", "Lemma 9"], "Lemma 1"),
    ],
)
def test_a_broken_protocol_shows_in_the_table(protocols, broken, intact):
    table = check_claims(1, protocols=protocols).set_index("source")
    assert table.verdict[broken].tolist() == ["fails"] * len(broken)
    assert all(table.counterexample[broken])
    assert table.verdict[intact] == "holds"


def test_the_command_says_so_when_a_claim_fails(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(verdicts, "CLAIMS", [claim for claim in verdicts.CLAIMS if claim.source == "Property 3"])
    monkeypatch.setattr(Concurrent, "stages", Sequential.stages)
    result = cli("paper", "--out", tmp_path, "--markets", 2)
    assert result.status == 1
    assert re.search(r"Property 3 +2 +2 +fails", result.out)
    assert "| fails | In [four-identical]" in (tmp_path / "summary.md").read_text(encoding="utf-8")


def test_bad_input_is_refused_before_anything_is_written(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="give a folder"):
        reproduce_paper(tmp_path / "file")
    with pytest.raises(InputError, match="'markets' must be from 1"):
        reproduce_paper(tmp_path / "out", markets=0)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
