"""All that a worker needs: the study, its scenario, and the user's code."""

import importlib
import json
import pickle
import re
import secrets
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from .... import __version__
from ....support.errors import InputError, describe_fault
from ....support.plugins import install_plugins, loaded_plugins, module_name
from ....support.registry import Registry
from ..planning.plan import Plan


class Job(NamedTuple):
    """`payload` is opened only in a worker process, so a Dask worker itself never runs the user's code."""

    token: str
    version: str
    time_limit: float
    payload: bytes


class _Entry(NamedTuple):
    module: str
    registry: str
    name: str
    pickled: bytes


def pack_job(plan: Plan) -> Job:
    content = (plan.study, replace(plan.bundle, folder=None), loaded_plugins(), list(_own_entries(plan)))
    return Job(secrets.token_hex(8), __version__, plan.study.time_limit, pickle.dumps(content))


def open_job(payload: bytes) -> Plan:
    study, bundle, plugins, entries = pickle.loads(payload)
    install_plugins(plugins)
    for entry in entries:
        registry = getattr(importlib.import_module(entry.module), entry.registry)
        if entry.name not in registry:
            loaded = pickle.loads(entry.pickled)
            if entry.name not in registry:  # unless loading imported the module that registers it
                registry.register(entry.name)(loaded)
    return Plan(study, bundle)


def _own_entries(plan: Plan) -> Iterator[_Entry]:
    """What the study names and a script, a notebook or an installed package has registered."""
    text = json.dumps([plan.study.document(), plan.bundle.document], ensure_ascii=False)
    plugins = {module_name(path) for path, _ in loaded_plugins()}
    for module, attribute, registry in _registries():
        for name, origin in list(registry.origins.items()):
            if origin.built_in or origin.module in plugins or not re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text):
                continue
            try:
                yield _Entry(module, attribute, name, _pickled(registry[name], origin.module))
            except Exception as error:
                raise InputError(
                    f"cannot send the {registry.what} {name!r} ({origin}) to the workers: {describe_fault(error)}; "
                    "put it in a file of its own and give that as a plug-in"
                ) from error


def _registries() -> list[tuple[str, str, Registry[Any]]]:
    found: dict[int, tuple[str, str, Registry[Any]]] = {}
    for name, module in list(sys.modules.items()):
        if name.startswith("bargainsim.") and not name.startswith("bargainsim.tests"):
            for attribute, value in list(vars(module).items()):
                if isinstance(value, Registry):
                    found.setdefault(id(value), (name, attribute, value))
    return list(found.values())


def _pickled(entry: Any, module: str) -> bytes:
    """With its package's code if that can be done, since a worker on another machine may lack the package."""
    import cloudpickle

    package = sys.modules.get(module.partition(".")[0])
    if module.partition(".")[0] == "bargainsim":
        package = sys.modules.get(module)
    if package is not None and package.__name__ not in cloudpickle.list_registry_pickle_by_value():
        cloudpickle.register_pickle_by_value(package)
        try:
            with suppress(Exception):
                return cloudpickle.dumps(entry)
        finally:
            cloudpickle.unregister_pickle_by_value(package)
    return cloudpickle.dumps(entry)
