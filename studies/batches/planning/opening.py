"""Opening a study file or dict as a plan, and trying the plan out so that a mistake shows before any work is done."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ....protocols.interface import Protocol, find_protocol
from ....protocols.resolved_settings import ResolvedSettings
from ....scenarios.scenario import Scenario
from ....support.documents import read_document
from ....support.errors import InputError, InputWarning, located, quoted
from .bundle import bundle_scenario
from .plan import Plan, Run
from .study import read_study
from .sweep import scenario_key

StudySource = str | os.PathLike[str] | Mapping[str, Any]

# The settings that have an effect only in some scenarios, with what each needs.
_NEEDED_FOR_EFFECT = {"split": "groups", "wave_size": "the protocol waves"}


def open_plan(source: StudySource, changes: Mapping[str, Any]) -> Plan:
    """The checked plan of a study file or dict. `changes` replace the study's own keys."""
    if isinstance(source, Mapping):
        document, name, folder = source, "study", Path()
    elif isinstance(source, str | os.PathLike):
        document, name, folder = read_document(source), os.fspath(source), Path(source).parent
    else:
        raise InputError(f"a study is a path or a dict, not {quoted(source)}")
    with located(name), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        plan = _read_plan({**document, **changes}, folder)
        _check_plan(plan)
    # Each point of the sweep reads the scenario again, and repeats its warnings. Give each of them once.
    distinct = {str(warning.message): warning.message for warning in caught}
    for message in distinct.values():
        warnings.warn(message, stacklevel=3)
    return plan


def _read_plan(document: Mapping[str, Any], folder: Path) -> Plan:
    study = read_study(document)
    swept = [(key, value) for key, values in study.sweep.items() for value in values]
    bundle = bundle_scenario(document["scenario"], folder, [*study.set.items(), *swept])
    if not study.protocols:
        scenario_protocol = str(bundle.document.get("protocol", Scenario.protocol))
        study = replace(study, protocols=(scenario_protocol,))
    return Plan(study, bundle)


def _check_plan(plan: Plan) -> None:
    """Build every run of the first replication, and warn of keys that would change nothing."""
    study = plan.study
    with located("protocols"):
        for name in study.protocols:
            find_protocol(name)
    with located("measures"):
        plan.measures()
    without_effect = {key for key in map(scenario_key, study.sweep) if key in _NEEDED_FOR_EFFECT}
    for number in range(study.runs_per_replication):
        scenario, protocol = _build_run(plan, plan.run(number))
        is_users_own = not type(protocol).__module__.startswith("bargainsim.")
        if str(protocol) == "waves" or is_users_own:
            without_effect.discard("wave_size")
        if scenario.groups or scenario.formation or study.measures:
            without_effect.discard("split")
    for key in sorted(without_effect):
        warnings.warn(f"sweeping {key!r} changes nothing without {_NEEDED_FOR_EFFECT[key]}", InputWarning, stacklevel=2)
    if study.engine == "solve" and scenario.strategies:
        warnings.warn("solve takes everyone to play nash, not the scenario's strategies", InputWarning, stacklevel=2)


def _build_run(plan: Plan, run: Run) -> tuple[Scenario, Protocol]:
    """The run's scenario and protocol. An error names the point of the sweep at which it arose."""
    try:
        scenario = plan.scenario(run)
        settings = ResolvedSettings(scenario)
        if plan.study.engine == "agents":
            settings.check_playable()
    except InputError as error:
        point = ", ".join(f"{key} = {quoted(value)}" for key, value in run.point.items())
        raise InputError(f"with {point}: {error}" if point else str(error)) from error
    return scenario, settings.protocol
