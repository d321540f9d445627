"""Each public name's docstring gives its purpose, parameters and result, and every example in the source runs.

Docstrings are read as the API reference reads them, so one that follows an assignment counts too.
"""

import doctest
import importlib
import inspect
import os
from pathlib import Path

import griffe
import pytest
from api_surface import pinned
from plugged import only_built_ins  # noqa: F401 (a fixture)

import bargainsim as bs

ROOT = Path(__file__).parents[1]
PINNED = pinned("public_api.txt")
SOURCES = [path for folder in ROOT.glob("*/__init__.py") for path in folder.parent.rglob("*.py")]
SOURCES += [ROOT / "model.py", ROOT / "solver.py"]


def read_module(path):
    name = ".".join(["bargainsim", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(".__init__")
    return griffe.visit(name, path, path.read_text(encoding="utf-8"), docstring_parser="google")


def definitions(parent):
    for member in parent.members.values():
        if not member.is_alias:
            yield member
            if member.is_class:
                yield from definitions(member)


MODULES = [read_module(path) for path in sorted(SOURCES)]
WITH_EXAMPLES = {
    one.path.removeprefix("bargainsim."): one
    for module in MODULES
    for one in (module, *definitions(module))
    if one.docstring and ">>>" in one.docstring.value
}


def definition(name):
    """Where the name is defined. Of two modules that define it, the one that holds the public object counts."""
    found = [module[name] for module in MODULES if name in module.members and not module[name].is_alias]
    if name in bs.__all__:
        found = [one for one in found if getattr(importlib.import_module(one.parent.path), name) is getattr(bs, name)]
    return found[0]


def described(one, *kinds):
    """The names that the docstring describes in sections of these kinds."""
    sections = one.docstring.parsed if one.docstring else []
    return {entry.name.lstrip("*") for section in sections if section.kind.value in kinds for entry in section.value}


def missing_parts(function):
    wanted = {one.name for one in function.parameters} - {"self"}
    missing = sorted(wanted - described(function, "parameters"))
    if str(function.returns) != "None" and not described(function, "returns", "yields"):
        missing.append("its result")
    return missing


def test_every_module_says_what_it_is_for():
    assert [module.path for module in MODULES if not module.docstring] == []


@pytest.mark.parametrize("name", bs.__all__)
def test_a_public_name_has_a_purpose_parameters_a_result_and_an_example(name):
    one = definition(name)
    kinds = [section.kind.value for section in one.docstring.parsed]
    assert kinds[0] == "text"
    assert "examples" in kinds
    if one.is_function:
        assert missing_parts(one) == []
    elif inspect.isclass(getattr(bs, name)):
        assert {word.strip("*=") for word in PINNED[name]} <= described(one, "parameters", "attributes")


@pytest.mark.parametrize("member", [name for name in PINNED if "." in name])
def test_a_public_attribute_is_described(member):
    owner, name = member.split(".")
    one = definition(owner).members.get(name)
    if one is not None and one.is_function:
        assert one.docstring
        assert not PINNED[member] or missing_parts(one) == []
    else:
        assert name in described(definition(owner), "attributes") or (one is not None and one.docstring)


@pytest.mark.parametrize("path", WITH_EXAMPLES)
def test_an_example_prints_what_it_shows(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.environ", dict(os.environ))
    monkeypatch.setattr("uvicorn.Server.run", lambda *arguments, **options: None)  # `view` would serve for ever
    one = WITH_EXAMPLES[path]
    # A public example must import what it uses. An internal one sees its own module.
    public = one.name in bs.__all__
    names = {"__name__": "__main__"} if public else dict(vars(importlib.import_module(one.module.path)))
    example = doctest.DocTestParser().get_doctest(one.docstring.value, names, path, str(one.filepath), one.lineno)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not any(doctest.SKIP in line.options for line in example.examples)
    assert runner.run(example).failed == 0
