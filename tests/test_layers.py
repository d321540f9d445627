"""Imports point only down the layers, and the quick commands load nothing heavy."""

import ast
import subprocess
import sys
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    "run",
    "cli",
    "visualiser",
    "studies",
    "plots",
    "model",
    "protocols",
    "agents",
    "scenarios",
    "economics",
    "support",
]
SOURCES = [path for layer in LAYERS for path in [*(ROOT / layer).rglob("*.py"), *ROOT.glob(f"{layer}.py")]]


def imports(text, package):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def wrong_imports(path, text):
    layer = path.parts[0].removesuffix(".py")
    allowed = {*LAYERS[LAYERS.index(layer) :], "__version__"}
    libraries = {*sys.stdlib_module_names, "bargainsim", "numpy", "scipy", "clarabel"}
    for name in imports(text, ".".join(["bargainsim", *path.parts[:-1]])):
        top, second = [*name.split("."), ""][:2]
        if (top == "bargainsim" and second not in allowed) or (layer == "economics" and top not in libraries):
            yield f"{path}: {name}"


def test_imports_point_down():
    texts = {path.relative_to(ROOT): path.read_text(encoding="utf-8") for path in SOURCES}
    assert len(texts) > 100
    assert [wrong for path, text in texts.items() for wrong in wrong_imports(path, text)] == []


@pytest.mark.parametrize("line", ["from ..agents.bus import Bus", "from .. import solve", "import pandas"])
def test_the_check_sees_a_wrong_import(line):
    assert list(wrong_imports(Path("economics/new.py"), line))


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {".".join(["bargainsim", *path.relative_to(ROOT).parts[:-1]]) for path in SOURCES}


@pytest.mark.parametrize("arguments", [["--help"], ["solve", "example"]])
def test_quick_commands_load_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", ROOT / "run.py", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in loaded
    assert loaded & {"mesa", "pandas", "matplotlib", "networkx", "scipy", "solara"} == set()
