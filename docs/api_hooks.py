"""Makes the API reference show what `tests/public_api.txt` pins, and nothing else.

This file is both a MkDocs hook and an extension of griffe, which reads the docstrings for mkdocstrings.
"""

import re
import shutil
import tempfile
from pathlib import Path

import griffe
from mkdocs.plugins import event_priority

ROOT = Path(__file__).resolve().parents[1]
# A name in backticks that cannot be an ordinary word or a parameter, as `load` and `page` can.
DISTINCTIVE_NAME = re.compile(r"`([A-Z]\w+|[a-z]+_\w+)`")
_source_copy = None


@event_priority(100)  # before mkdocstrings reads its `paths`
def on_config(config):
    """Give griffe a copy of the source in a folder named `bargainsim`.

    The repository root is the package, and its folder may have any name. The copy takes the stub as its
    `__init__.py`, since the exports stand there.
    """
    global _source_copy
    _source_copy = tempfile.TemporaryDirectory()
    package = Path(_source_copy.name, "bargainsim")
    package.mkdir()
    for marker in ROOT.glob("*/__init__.py"):
        shutil.copytree(marker.parent, package / marker.parent.name, ignore=shutil.ignore_patterns("__pycache__"))
    for module in ROOT.glob("*.py"):
        shutil.copy(module, package)
    shutil.copy(ROOT / "__init__.pyi", package / "__init__.py")
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = [_source_copy.name]


def on_shutdown():
    if _source_copy is not None:
        _source_copy.cleanup()


class OnlyPinned(griffe.Extension):
    """Puts every pinned class at the top of the package, and hides its members that are not pinned."""

    def on_package(self, *, pkg, **_):
        pins = _read_pins()
        names = set(filter(str.isidentifier, (name.partition(".")[0] for name in pins)))
        classes = {one.name: one for module in _modules(pkg) for one in module.members.values() if _is_class(one)}
        for name in names:
            if name not in pkg.members:  # a class that users are handed, but do not import
                pkg.set_member(name, griffe.Alias(name, classes[name]))
            definition = pkg[name].final_target
            for one in (definition, *definition.members.values()):
                _link_public_names(one, names - {name})
            if definition.is_class:
                _list_pinned_attributes(definition, pins)
                _hide_unpinned_members(definition, pins)


def _read_pins():
    """Each pinned name or `Class.member`, with the names of its parameters."""
    text = (ROOT / "tests" / "public_api.txt").read_text(encoding="utf-8")
    lines = [line.split() for line in text.splitlines() if line and not line.startswith("#")]
    return {name: [word.strip("*=") for word in parameters] for name, *parameters in lines}


def _modules(module):
    yield module
    for member in module.members.values():
        if not member.is_alias and member.is_module:
            yield from _modules(member)


def _is_class(member):
    return not member.is_alias and member.is_class


def _hide_unpinned_members(definition, pins):
    for name in list(definition.members):
        is_pinned_constructor = name == "__init__" and pins.get(definition.name)
        if f"{definition.name}.{name}" not in pins and not is_pinned_constructor:
            definition.del_member(name)


def _list_pinned_attributes(definition, pins):
    """Give the class one list of attributes, in the order of the pins, whether they are fields or properties."""
    definition.docstring.parser = "google"
    sections = definition.docstring.parsed
    described = {}
    for section in [one for one in sections if one.kind is griffe.DocstringSectionKind.attributes]:
        described |= {attribute.name: attribute for attribute in section.value}
        sections.remove(section)
    for name, member in definition.attributes.items():
        if member.docstring:
            described[name] = griffe.DocstringAttribute(
                name, description=member.docstring.value, annotation=member.annotation
            )
            member.docstring = None  # so that it gets no heading of its own

    owner = definition.name
    members = [pin.removeprefix(f"{owner}.") for pin in pins if pin.startswith(f"{owner}.")]
    keywords = pins["**settings"] if owner == "Settings" else pins.get(owner, [])
    if attributes := [described[name] for name in dict.fromkeys(members + keywords) if name in described]:
        ends_with_examples = sections[-1].kind is griffe.DocstringSectionKind.examples
        position = len(sections) - 1 if ends_with_examples else len(sections)
        sections.insert(position, griffe.DocstringSectionAttributes(attributes))


def _link_public_names(definition, names):
    def link(match):
        return f"[{match[0]}][bargainsim.{match[1]}]" if match[1] in names else match[0]

    if definition.docstring:
        definition.docstring.value = DISTINCTIVE_NAME.sub(link, definition.docstring.value)
