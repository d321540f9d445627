"""The small negotiations in which a protocol, strategy, order rule, split or cost is tried."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ...agents.strategy import STRATEGIES, find_strategy
from ...economics.cooperative.splits import SPLITS
from ...economics.offloading.costs import COSTS, Cost
from ...economics.offloading.market import MNO
from ...protocols.interface import PROTOCOLS, find_protocol
from ...scenarios.files.costs_and_demands import read_cost
from ...scenarios.loading import Source, load
from ...scenarios.order_rules import ORDER_RULES
from ...scenarios.scenario import Scenario
from ...support.parameters import build_from_spec, parse_assignment
from ...support.registry import Registry

REGISTRIES: dict[str, Registry[Any]] = {
    "protocol": PROTOCOLS,
    "strategy": STRATEGIES,
    "order": ORDER_RULES,
    "split": SPLITS,
    "cost": COSTS,
}

_MARKETS = (
    "example",
    "random:apos=1",
    "random:apos=5,power=uniform(0.2, 0.8)",
    "random:apos=4,apos.a2.bandwidth=0",
    "random:apos=4",
    "macrocell:apos=4,users=60",
)
_TWO_CELLS = {"cells": '[{name="north"},{name="south"}]', "apos.*.cell": "north", "apos.a4.cell": "south"}


@dataclass(frozen=True)
class Trial:
    """`changes` are overrides, as `--set` takes them."""

    source: Source
    changes: dict[str, str]
    settings: dict[str, Any]
    cost: Cost | None = None

    def scenario(self) -> Scenario:
        """A fresh one each time, so that no run inherits an order or a draw from another."""
        overrides = dict(parse_assignment(f"{key}={text}") for key, text in self.changes.items())
        scenario = replace(load(self.source, overrides=overrides, **self.settings))
        if self.cost is None:
            return scenario
        market = scenario.market
        self.cost.check(float(market.loads.max()))
        cells = tuple(replace(cell, cost=self.cost) for cell in market.cells)
        return replace(scenario, market=replace(market, cells=cells))

    def __str__(self) -> str:
        """The arguments with which `run` repeats it."""
        words = [getattr(self.source, "source", self.source if isinstance(self.source, str) else "scenario")]
        words += [word for key, text in self.changes.items() for word in ("--set", f"{key}={text}")]
        for key, value in self.settings.items():
            if key == "groups":
                words += ["--group", ",".join(value[0])]
            elif key == "strategies":
                words += [word for name, spec in value.items() for word in ("--strategy", f"{name}={spec}")]
            else:
                words += [f"--{key}", str(value)]
        return shlex.join(words)


def resolve(kind: str, given: Any) -> Any:
    """The thing itself, or an InputError if its name or parameters are wrong."""
    if kind == "cost":
        return build_from_spec(COSTS.find, "cost", given) if isinstance(given, str) else read_cost(given)
    if kind in ("protocol", "strategy"):
        return find_protocol(given) if kind == "protocol" else find_strategy(given)
    if kind == "split" or not callable(given):
        REGISTRIES[kind].find(given)
    return given


def trials(kind: str, subject: Any, source: Source | None, seed: int) -> Iterator[Trial]:
    """On the standard markets, or on `source`: with and without a group, a refusal and haggling."""
    for number, market in enumerate(_MARKETS if source is None else [source] * 3):
        names = load(market, seed=seed + number).market.names
        base: dict[str, Any] = {"seed": seed + number}
        if len(names) > 2 and (number % 2 == 0 or kind == "split"):
            base["groups"] = [[names[0], names[2]]]
        trial = partial(Trial, market, _TWO_CELLS if number == 4 else {})
        last = names[-1] if names else MNO
        if kind == "strategy":
            seat = ("*", last, MNO)[number % 3]
            for name, protocol in PROTOCOLS.items():
                if PROTOCOLS.origins[name].built_in and (protocol.bargains or not subject.haggles):
                    yield trial(base | {"protocol": name, "strategies": {seat: subject}})
            continue
        cost, base = (subject, base) if kind == "cost" else (None, base | {kind: subject})
        yield trial(base, cost)
        haggle = number % 3 == 2 and (kind != "protocol" or subject.bargains)
        strategies = {"*": "zeuthen:step=0.1"} if haggle else {names[0] if names else MNO: "refuse"}
        yield trial(base | {"strategies": strategies}, cost)
        if kind in ("split", "cost"):
            yield trial(base | {"protocol": "concurrent"}, cost)
