"""A scenario, and the order rule that it holds, can be copied and sent to another process."""

import copy
import pickle
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from markets import CASES
from plugged import only_built_ins  # noqa: F401 (a fixture)
from scipy import stats

import bargainsim as bs

EXAMPLE_PLUGIN = Path(__file__).parents[2] / "examples" / "order_cheapest.py"
SCRIPT_WITH_A_LIVE_ORDER = """
import pickle, sys
import cloudpickle
import bargainsim as bs

@bs.LiveOrder
def last_first(lineup, waiting, paid):
    return waiting[-1]

assert pickle.loads(pickle.dumps(last_first)) == last_first
sys.stdout.buffer.write(cloudpickle.dumps(last_first))
"""


def pickled(value):
    return pickle.loads(pickle.dumps(value))


def pick_by_position(position, lineup, waiting, paid):
    return waiting[position]


def pick_last(lineup, waiting, paid):
    return waiting[-1]


@pytest.mark.parametrize("duplicate", [pickled, copy.deepcopy])
@pytest.mark.parametrize(
    ("source", "settings"),
    [
        ("macrocell:apos=6", {"order": bs.ORDER_RULES["distance"], "strategies": "random", "seed": 3}),
        ("example", {"protocol": bs.PROTOCOLS["waves"](), "waves": ["a4", "a1,a2"], "groups": ["a2,a3"]}),
        ("identical", {"strategies": {"a1": bs.STRATEGIES["refuse"]}}),
        ("example", {"formation": True}),
        ("example", {"overrides": {"apos.a1.demand": stats.gamma(2, scale=2)}}),
        ("example", {"order": bs.LiveOrder(partial(pick_by_position, -1))}),
        (CASES / "overlap.toml", {}),
    ],
)
def test_a_copy_of_a_scenario_gives_the_same_run(duplicate, source, settings):
    scenario = bs.load(source, **settings)
    unused_copy = duplicate(scenario)
    expected = bs.negotiate(scenario).to_dict()
    assert bs.negotiate(unused_copy).to_dict() == expected
    assert bs.negotiate(duplicate(scenario)).to_dict() == expected  # with all that the run has cached


@pytest.mark.parametrize("duplicate", [pickled, copy.deepcopy])
def test_a_function_decorated_as_a_live_order_survives_copying(duplicate):
    bs.load_plugins(EXAMPLE_PLUGIN)
    rule = bs.ORDER_RULES["cheapest-until-refused"]
    scenario = bs.load("random:apos=5", order=rule, strategies={"a1": "refuse"})
    copied = duplicate(duplicate(scenario))
    assert copied.live_order == rule
    assert bs.negotiate(copied).to_dict() == bs.negotiate(scenario).to_dict()


def test_a_function_that_keeps_its_own_name_is_not_renamed():
    copy.deepcopy(bs.LiveOrder(pick_last))
    assert pick_last.__qualname__ == "pick_last"


def test_cloudpickle_takes_a_scripts_live_order_to_a_process_that_lacks_the_script():
    script = subprocess.run([sys.executable, "-c", SCRIPT_WITH_A_LIVE_ORDER], capture_output=True, check=True)
    rule = pickle.loads(script.stdout)
    assert bs.solve("example", order=rule).parties.name.tolist() == ["a4", "a3", "a2", "a1"]
