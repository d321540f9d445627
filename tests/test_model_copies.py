"""A model can be pickled, copied and dropped at any step, as Mesa users expect."""

import copy
import gc
import itertools
import pickle
import subprocess
import sys
import weakref
from dataclasses import dataclass, field

import mesa
import pytest
from markets import CASES

import bargainsim as bs

STREET = CASES / "high-street.toml"
COPIERS = {"pickle": lambda model: pickle.loads(pickle.dumps(model)), "deepcopy": copy.deepcopy}
HAGGLERS = {"*": "random:risk=0.05,discount=0.9", "library": "refuse"}

RUNS = {name: {"protocol": name, "groups": ["cafe,kiosk"], "strategies": "library=refuse"} for name in bs.PROTOCOLS}
RUNS |= {
    "haggling": {"strategies": HAGGLERS, "seed": 3},
    "haggling at once": {"strategies": HAGGLERS, "protocol": "renegotiable"},
    "formation": {"formation": {"pair_cost": 0.2}, "strategies": {"cafe": "bluff"}},
    "overlap": {"source": CASES / "overlap.toml"},
}


@pytest.fixture(params=COPIERS)
def copied(request):
    return COPIERS[request.param]


def stepped_to_end(model):
    while model.running:
        model.step()
    return model


def ending(model):
    """All that a user could tell two finished models apart by."""
    return {
        "outcome": model.outcome().to_dict(),
        "messages": model.messages,
        "data": model.datacollector.get_model_vars_dataframe().to_dict(),
        "edges": sorted(model.graph.edges(data="relation")),
        "agents": sorted((agent.unique_id, agent.name) for agent in model.agents),
        "steps": model.steps,
    }


def check_copies_at_every_step(make_model, copied):
    expected = ending(stepped_to_end(make_model()))
    original = make_model()
    while original.running:
        assert ending(stepped_to_end(copied(original))) == expected, f"copied at step {original.steps}"
        original.step()
    assert ending(original) == ending(copied(original)) == expected


@pytest.mark.parametrize("run", RUNS)
def test_a_copy_from_any_step_ends_as_the_original_does(run, copied):
    check_copies_at_every_step(lambda: bs.BargainingModel(**{"source": STREET} | RUNS[run]), copied)


def pick_by_chance(lineup, waiting, paid):
    return waiting[lineup.rng.integers(len(waiting))]


def test_a_copy_keeps_the_picks_of_a_live_order(copied):
    check_copies_at_every_step(lambda: bs.BargainingModel("random:apos=7", order=bs.LiveOrder(pick_by_chance)), copied)


def test_a_copy_of_a_copy_goes_on(copied):
    model = bs.BargainingModel(STREET, strategies=HAGGLERS)
    while model.running:
        model = copied(model)
        model.step()
    assert model.messages == bs.negotiate(STREET, strategies=HAGGLERS).messages


class Counting(bs.BargainingModel):
    def __init__(self, start):
        super().__init__("example")
        self.count = start
        self.graph.add_edges_from([("a1", "pair"), ("a2", "pair")], relation="member")

    def step(self):
        super().step()
        self.count += 1


def test_a_subclass_keeps_its_state_and_its_edited_graph(copied):
    check_copies_at_every_step(lambda: Counting(10), copied)
    twin = stepped_to_end(copied(Counting(10)))
    assert (twin.count, twin.parties.names) == (10 + twin.round, ["pair", "a3", "a4"])


@dataclass(frozen=True, eq=False)
class Person(bs.Strategy):
    moves: list = field(default_factory=list)

    def propose(self, talk):
        return self.moves.pop() if self.moves else bs.Move.WAIT


def test_two_copies_can_take_different_turns(copied):
    model = bs.BargainingModel("example", strategies={"a2": Person()})
    while not model.undecided:
        model.step()
    twin = copied(model)
    model.apos[1].strategy.moves.append(bs.Move.ACCEPT)
    twin.apos[1].strategy.moves.append(bs.Move.WALK_AWAY)
    assert model.finish().payoff == pytest.approx(bs.solve("example").payoff)
    assert twin.finish().payoff == pytest.approx(bs.negotiate("example", strategies="a2=refuse").payoff)


def test_a_pickled_model_goes_on_in_another_process():
    model = bs.BargainingModel("macrocell", strategies="random")
    for _ in range(20):
        model.step()
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).finish().mno_payoff)"
    done = subprocess.run([sys.executable, "-c", code], input=pickle.dumps(model), capture_output=True, check=True)
    assert float(done.stdout) == model.finish().mno_payoff


def test_a_large_model_can_be_copied(copied):
    model = bs.BargainingModel("example:apos=1500")
    for _ in range(100):
        model.step()
    assert copied(model).finish().mno_payoff == model.finish().mno_payoff


class Checkpointing(bs.BargainingModel):
    def step(self):
        super().step()
        if self.round == 3 and self.copier is not None:
            copier, self.copier = self.copier, None
            self.checkpoint = copier(self)


def test_a_copy_made_inside_a_step_goes_on(copied):
    model = Checkpointing("example")
    model.copier = copied
    twin = stepped_to_end(model).checkpoint
    for _ in range(model.steps - 3):
        twin.step()
    assert ending(twin) == ending(model)


def test_a_copy_keeps_one_book(copied):
    model = bs.BargainingModel("example")
    for _ in range(4):
        model.step()
    twin = copied(model)
    book = twin.mno.book
    twin.finish()
    assert (book is twin.mno.book, len(book.signed), len(model.mno.book.signed)) == (True, 4, 1)


@pytest.mark.parametrize("what_changes", ["order", "surplus"])
def test_a_copy_says_so_if_its_protocol_does_not_repeat_itself(what_changes):
    calls = itertools.count()

    class Fickle(bs.Protocol):
        def schedule(self, book):
            call = next(calls)
            for place in (1, 0) if call and what_changes == "order" else (0, 1):
                surplus = 1 + call if what_changes == "surplus" else 1
                yield [book.terms(bs.efficient_allocation(book.market), place, surplus=surplus, expected=10)]

    model = bs.BargainingModel("example", protocol=Fickle)
    model.step()
    model.step()
    with pytest.raises(bs.StrategyError, match="must not draw at random"):
        copy.deepcopy(model).finish()


def test_models_that_mesa_batch_run_cuts_short_are_freed():
    made = []

    class Watched(bs.BargainingModel):
        def __init__(self, **settings):
            super().__init__(**settings)
            made.append(weakref.ref(self))

    parameters = {"source": "macrocell", "protocol": ["sequential", "waves"]}
    rows = mesa.batch_run(Watched, parameters, max_steps=3, display_progress=False)
    gc.collect()
    assert all(row["round"] <= 4 for row in rows)
    assert [model() for model in made] == [None, None]


def test_a_users_own_agent_gets_a_new_id_and_does_not_keep_the_model():
    model = bs.BargainingModel("example")
    mesa.Agent(model)
    assert sorted(agent.unique_id for agent in model.agents) == [1, 2, 3, 4, 5, 6]
    watcher = weakref.ref(model)
    del model
    gc.collect()
    assert watcher() is None
