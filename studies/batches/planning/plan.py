"""From a run's number to its scenario."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....economics.offloading.market import MNO
from ....protocols.interface import find_protocol
from ....protocols.resolved_settings import ResolvedSettings
from ....scenarios.scenario import Scenario
from ....scenarios.settings import EVERYONE
from ....support.documents import read_document
from ....support.errors import InputError, InputWarning, located, quoted
from .bundle import Bundle, bundle_of
from .study import SEATS, Study, read_study
from .sweep import canonical, is_setting

StudySource = str | os.PathLike[str] | Mapping[str, Any]


class Run(NamedTuple):
    """`point` holds a value for each of the study's axes."""

    number: int
    protocol: str
    replication: int
    seed: int
    point: dict[str, Any]


class Plan:
    """Runs are numbered from 0, a whole replication at a time, so more replications only add numbers."""

    def __init__(self, study: Study, bundle: Bundle) -> None:
        self.study, self.bundle = study, bundle
        self._markets: dict[str, Scenario] = {}

    def run(self, number: int) -> Run:
        rest, protocol = divmod(number, len(self.study.protocols))
        point = {}
        for key, values in reversed(self.study.axes.items()):
            rest, index = divmod(rest, len(values))
            point[key] = values[index]
        seed = replication_seed(self.study.seed, rest)
        return Run(number, self.study.protocols[protocol], rest, seed, dict(reversed(point.items())))

    def scenario(self, run: Run) -> Scenario:
        """The market depends on the replication and on the keys that change it, never on the protocol."""
        seats = SEATS if self.study.tournament else ()
        keys = {canonical(key): value for key, value in {**self.study.set, **run.point}.items() if key not in seats}
        named = {key.partition(".")[2]: keys.pop(key) for key in list(keys) if key.startswith("strategies.")}
        entered = {key.partition(".")[0] for key in keys if "." in key}
        settings = {key: keys.pop(key) for key in list(keys) if is_setting(key) and key not in entered}
        if seats:
            named = {MNO: run.point[seats[0]], EVERYONE: run.point[seats[1]]}
        # A whole table is set before any key inside it.
        market = self.market(run.seed, {key: keys[key] for key in sorted(keys, key=lambda key: key.count("."))})
        scenario = market.with_settings(protocol=run.protocol, seed=run.seed, **settings)
        return scenario.with_settings(strategies=named or None)

    def market(self, seed: int, overrides: Mapping[str, Any]) -> Scenario:
        key = repr((seed if self.bundle.drawn else 0, overrides))
        if key not in self._markets:
            if len(self._markets) >= 4:
                del self._markets[next(iter(self._markets))]
            self._markets[key] = self.bundle.build(seed, overrides)
        return self._markets[key]

    def measures(self) -> dict[str, Callable[[Scenario], Mapping[str, float]]]:
        if not self.study.measures:
            return {}
        from ..measures import find_measure

        return {name: find_measure(name) for name in self.study.measures}

    def check(self) -> None:
        """Build every run of the first replication, so that a mistake shows before any work."""
        with located("protocols"):
            for protocol in self.study.protocols:
                find_protocol(protocol)
        with located("measures"):
            self.measures()
        idle = {key for key in map(canonical, self.study.sweep) if key in ("wave_size", "split")}
        for number in range(self.study.runs_per_replication):
            run = self.run(number)
            try:
                scenario = self.scenario(run)
                rules = ResolvedSettings(scenario)
                if self.study.engine == "agents":
                    rules.check_playable()
            except InputError as error:
                at = ", ".join(f"{key} = {quoted(value)}" for key, value in run.point.items())
                raise InputError(f"with {at}: {error}" if at else str(error)) from error
            # A user's own protocol may read either setting.
            if str(rules.protocol) == "waves" or not type(rules.protocol).__module__.startswith("bargainsim."):
                idle.discard("wave_size")
            if scenario.groups or scenario.formation or self.study.measures:
                idle.discard("split")
        for key in sorted(idle):
            needs = "groups" if key == "split" else "the protocol waves"
            warnings.warn(f"sweeping {key!r} changes nothing without {needs}", InputWarning, 2)
        if self.study.engine == "solve" and scenario.strategies:
            warnings.warn("solve takes everyone to play nash, not the scenario's strategies", InputWarning, 2)


@lru_cache(maxsize=16)
def replication_seed(seed: int, replication: int) -> int:
    """A hash, so that studies with neighbouring seeds share no markets. 48 bits survive a spreadsheet."""
    return int(np.random.SeedSequence(seed, spawn_key=(replication,)).generate_state(1, np.uint64)[0]) >> 16


def open_plan(source: StudySource, changes: Mapping[str, Any]) -> Plan:
    """The checked plan of a study file or dict. `changes` replace the study's own keys."""
    if not isinstance(source, str | os.PathLike | Mapping):
        raise InputError(f"a study is a path or a dict, not {quoted(source)}")
    name, folder = ("study", Path()) if isinstance(source, Mapping) else (os.fspath(source), Path(source).parent)
    document = {**(source if isinstance(source, Mapping) else read_document(source)), **changes}
    with located(name), warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", InputWarning)
        study = read_study(document)
        swept = [(key, value) for key, values in study.sweep.items() for value in values]
        bundle = bundle_of(document["scenario"], folder, [*study.set.items(), *swept])
        protocols = study.protocols or (str(bundle.document.get("protocol", Scenario.protocol)),)
        plan = Plan(replace(study, protocols=protocols), bundle)
        plan.check()
    # Each point of the sweep reads the scenario again; say each thing once.
    for note in {str(note.message): note for note in notes}.values():
        warnings.warn(note.message, stacklevel=3)
    return plan
