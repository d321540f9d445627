"""A user's script, which `tests/test_types.py` type-checks and runs. Every call here is right."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import assert_type

import bargainsim as bs
from bargainsim import Allocation, Apo, Book, Equilibrium, Market, Move, Parties, Talk, Terms


@dataclass(frozen=True)
class AllAtOnce(bs.Protocol):
    def schedule(self, book: Book) -> Iterator[list[Terms]]:
        allocation: Allocation = bs.efficient_allocation(book.market)
        yield bs.plan_stage(book, allocation, book.sellers(allocation))

    def solve(self, market: Market, parties: Parties) -> Equilibrium:
        concurrent = bs.PROTOCOLS["concurrent"]().solve(market, parties)
        return Equilibrium(concurrent.allocation, concurrent.payoff, concurrent.error)


@dataclass(frozen=True, kw_only=True)
class Modest(bs.Strategy):
    share: float = 0.4

    def propose(self, talk: Talk) -> float | Move:
        return self.share if talk.surplus > 0 else Move.WALK_AWAY

    def disclose(self, apo: Apo) -> Apo:
        return apo._replace(bandwidth=apo.bandwidth / 2)


def most_relief_first(lineup: bs.Lineup) -> list[str]:
    return lineup.by(lineup.relief)


def first_two(payoffs: bs.Payoffs) -> float:
    return payoffs["a1"] + payoffs["a2"]


scenario = bs.load("random", seed=1, overrides={"apos": 4}, groups=["a1,a2"], order=most_relief_first)
assert_type(scenario, bs.Scenario)
assert_type(scenario.with_settings(protocol=AllAtOnce, groups={"pair": ["a1", "a3"]}).market, Market)
bs.save(scenario, Path("mine.toml"))

strategies = {"a3": "refuse", "MNO": "zeuthen"}
outcome = bs.negotiate("mine.toml", trace="talks.jsonl", strategies=strategies, protocol=AllAtOnce())
assert_type(outcome, bs.Outcome)
assert_type(outcome.welfare, float)
assert_type(outcome.messages[0].kind, str)
assert_type(bs.replay("talks.jsonl").mno_payoff, float)
assert_type(bs.negotiate(scenario, strategies=Modest(share=0.3, deadline=5)), bs.Outcome)

settings: bs.Settings = {"protocol": "waves", "waves": [["a1", "a2"], ["a3", "a4"]]}
assert_type(bs.solve("example", **settings), bs.Outcome)
bs.solve("example", graph=bs.graph_of("example", order="reversed"), formation=bs.Formation(pair_cost=1))
bs.draw_outcome(outcome).savefig("outcome.png")
bs.compare("example", ["sequential", AllAtOnce], split="equal")

model = bs.BargainingModel("example", rng=1, protocol="concurrent")
model.step()
assert_type(model.round, int)
assert_type(model.finish(), bs.Outcome)

assert_type(bs.best_order("example", first_two).scenario, bs.Scenario)
assert_type(bs.best_partition("example", pair_cost=1, size_limit=2).net_payoff, float)
assert_type(bs.grouping_effect("example", groups=[["a1", "a2"]]).grouped, bs.Outcome)
assert_type(bs.place_values("example").error_bound, float)
bs.stability("example", groups=["a1,a2"], breakaway=bs.Breakaway(place="last"))

results = bs.batch({"scenario": "example"}, "runs.db", workers=1, progress=False, replications=2)
assert_type(results, bs.Results)
assert_type(results.rerun(1), bs.Outcome)
