"""Starting a store, or making sure that an existing one holds the same study."""

import hashlib
import math
import os
import platform
import warnings
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from .... import __version__
from ....scenarios.files.saving import to_document
from ....support.errors import InputError, InputWarning, quoted
from ....support.files import PathLike
from ....support.plugins import loaded_plugins
from ..planning.plan import Plan
from ..planning.sweep import plain
from .database import create_store, reading

# These may change between batches, because no stored row depends on them.
_FREE = ("format", "scenario", "replications", "traces", "time_limit", "title")
_UNSET = object()


def environment() -> dict[str, Any]:
    """What results may depend on besides the study."""
    libraries = {name: version(name) for name in ("numpy", "scipy", "mesa", "networkx")}
    plugins = {path: hashlib.sha256(source.encode()).hexdigest() for path, source in loaded_plugins()}
    return {
        "versions": {"bargainsim": __version__, "python": platform.python_version(), **libraries},
        "plugins": plugins,
    }


def prepare_store(path: PathLike, plan: Plan) -> None:
    """Leave at `path` a store of this study, with all the rows that it had."""
    if not os.path.lexists(path):
        create_store(path, plan, [("resolved", _resolved(plan))])
        return
    resolved = _resolved(plan)
    with reading(path) as store:
        stored, before = store.plan(), store.environments()[-1:]
        changed = [*_study_changes(stored, plan)] or [
            *_scenario_changes(stored, plan, store.document("resolved"), resolved)
        ]
        if changed:
            more = f"; and {len(changed) - 4:,} more" if len(changed) > 4 else ""
            raise InputError(
                f"it holds a different study: {'; '.join(changed[:4])}{more}. Undo that, or choose another --out"
            )
        study = replace(plan.study, replications=max(plan.study.replications, store.replications()))
        if study != stored.study:
            store.put_document("study", study.document())
        for environment_before in before:
            _warn_of_changes(path, environment_before, environment())


def _resolved(plan: Plan) -> Any:
    """The first run's scenario, written out."""
    return plain(to_document(plan.scenario(plan.run(0))))


def _study_changes(stored: Plan, plan: Plan) -> Iterator[str]:
    old, new = (
        {key: value for key, value in plain(one.study.document()).items() if key not in _FREE} for one in (stored, plan)
    )
    yield from differences(old, new, "")
    if old == new and list(old["sweep"]) != list(new["sweep"]):
        yield f"the keys of sweep were in the order {', '.join(old['sweep'])}"


def _scenario_changes(stored: Plan, plan: Plan, was: Any, now: Any) -> Iterator[str]:
    """By content, so that a moved file, a comment or another separator is no change."""
    changes = [*differences(stored.bundle.document, plan.bundle.document, "")]
    # Another processor may draw the same market to within a rounding.
    changes = changes or [*differences(was, now, "", 1e-12)]
    if not changes and stored.bundle.tables != plan.bundle.tables:
        for number in range(0, plan.study.runs_per_replication, len(plan.study.protocols)):
            old, new = (plain(to_document(one.scenario(one.run(number)))) for one in (stored, plan))
            changes = changes or [*differences(old, new, "")]
    return (f"in the scenario {plan.bundle.name}, {change}" for change in changes)


def differences(old: Any, new: Any, place: str, tolerance: float = 0.0) -> Iterator[str]:
    """Where two documents differ, in words."""
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from differences(old.get(key, _UNSET), new.get(key, _UNSET), f"{place}.{key}".lstrip("."), tolerance)
    elif _are_records(old) and _are_records(new):
        if len(old) != len(new):
            yield f"{place} had {len(old):,} entries and now has {len(new):,}"
        for number, (was, now) in enumerate(zip(old, new, strict=True) if len(old) == len(new) else (), start=1):
            yield from differences(was, now, f"{place}.{was.get('name', number)}", tolerance)
    elif not (type(old) is type(new) is float and math.isclose(old, new, rel_tol=tolerance)):
        was, now = ("not set" if value is _UNSET else quoted(value) for value in (old, new))
        yield f"{place} was {was} and is now {now}"


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(entry, dict) for entry in value)


def _warn_of_changes(path: PathLike, before: dict[str, Any], now: dict[str, Any]) -> None:
    changes = list(differences(before["versions"], now["versions"], ""))
    changes += [
        f"the plug-in {file} has changed"
        for file, digest in before["plugins"].items()
        if now["plugins"].get(file, digest) != digest
    ]
    if changes:
        warnings.warn(f"{path}: since its last batch, {'; '.join(changes)}; stored runs are kept", InputWarning, 2)
