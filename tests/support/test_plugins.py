"""Plug-in files, installed packages, and the registries to which they add."""

import json
import os
import pickle
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from plugged import only_built_ins  # noqa: F401

from bargainsim import SPLITS, STRATEGIES, InputError, solve
from bargainsim.support.plugins import install_plugins, load_plugins, loaded_plugins
from bargainsim.support.registry import Registry

ROOT = Path(__file__).parents[2]
EXAMPLES = [
    ROOT / "examples" / f"{name}.py"
    for name in ("protocol_leader", "strategy_halfway", "order_cheapest", "split_by_loss", "cost_congestion")
]
FIRST = """from bargainsim import SPLITS
print("loading café")
SPLITS.register("first")(lambda claims, members: [{weight}] + [1] * (len(members) - 1))
"""


def write(folder, text, name="mine.py"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def first_member():
    outcome = solve("example", groups=["a1,a2"], split="first")
    return outcome.payoff[0] / outcome.payoff[1]


def python(code, folder, **options):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, **options)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_runs_as_its_docstring_says_and_passes_the_checks(example, cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    line = next(line for line in example.read_text().splitlines() if line.startswith("bargainsim "))
    assert cli(*shlex.split(line)[1:], "--json").json["welfare"] > 0
    report = cli("check", "--plugin", example, "--json").json
    assert report["passed"]
    assert {row["kind"] for row in report["checks"]} == {example.stem.partition("_")[0]}


def test_the_example_protocol_spans_the_two_of_the_paper():
    load_plugins(EXAMPLES[0])
    assert len(EXAMPLES[0].read_text().splitlines()) <= 25
    for leaders, protocol in ((0, "concurrent"), (4, "sequential")):
        ours = solve("example", protocol=f"leader:leaders={leaders}")
        assert ours.payoff == pytest.approx(solve("example", protocol=protocol).payoff)


def test_a_file_runs_once_and_again_when_it_changes(tmp_path, capsys):
    path = write(tmp_path, FIRST.format(weight=3))
    load_plugins([path, tmp_path / "." / "mine.py"])
    install_plugins(loaded_plugins())
    assert capsys.readouterr() == ("", "loading café\n")
    assert first_member() == pytest.approx(3)
    load_plugins(write(tmp_path, FIRST.format(weight=5)))
    assert first_member() == pytest.approx(5)
    assert len(loaded_plugins()) == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_loads(tmp_path, encoding):
    (tmp_path / "my plug-in.py").write_bytes(FIRST.format(weight=2).replace("\n", "\r\n").encode(encoding))
    load_plugins(tmp_path / "my plug-in.py")
    assert first_member() == pytest.approx(2)


def test_a_file_named_like_a_real_module_does_not_hide_it(tmp_path):
    load_plugins(write(tmp_path, FIRST.format(weight=2), "json.py"))
    assert sys.modules["json"] is json


def test_a_file_that_the_script_imported_is_not_run_again(tmp_path, monkeypatch):
    path = write(tmp_path, FIRST.format(weight=2), "imported_plugin.py")
    monkeypatch.syspath_prepend(tmp_path)
    __import__("imported_plugin")
    rule = SPLITS["first"]
    load_plugins(path)
    del sys.modules["imported_plugin"]
    assert SPLITS["first"] is rule
    assert len(loaded_plugins()) == 1


def test_a_plugin_and_its_objects_reach_a_process_that_lacks_the_file(tmp_path):
    path = write(tmp_path, "from __future__ import annotations\n" + EXAMPLES[1].read_text())
    load_plugins(path)
    path.unlink()
    parcel = pickle.dumps((loaded_plugins(), pickle.dumps(STRATEGIES["halfway"](pace=0.25))))
    code = """import pickle, sys
from bargainsim.support.plugins import install_plugins
plugins, strategy = pickle.load(sys.stdin.buffer)
install_plugins(plugins)
print(pickle.loads(strategy))"""
    assert python(code, tmp_path, input=parcel).stdout.strip() == b"halfway:pace=0.25"


@pytest.mark.parametrize(
    ("second_line", "cause"),
    [
        ("def broken(:", "SyntaxError"),
        ("1 / 0", "ZeroDivisionError"),
        ("import no_such_module", "ModuleNotFoundError"),
        ("raise SystemExit(0)", "SystemExit"),
        ("SPLITS.register('equal')(len)", "already taken"),
        ("SPLITS.register(len)", "needs a name"),
        ("SPLITS.register('five')(5)", "class or a function"),
    ],
)
def test_a_plugin_that_fails_to_load_is_named_with_its_line(tmp_path, cli, second_line, cause):
    path = write(tmp_path, f"from bargainsim import SPLITS\n{second_line}\n")
    result = cli("solve", "example", "--plugin", path)
    assert (result.status, result.out) == (2, "")
    assert cause in result.err
    assert "mine.py, line 2" in result.err
    assert loaded_plugins() == ()


def test_a_fault_while_solving_is_named_with_its_line(tmp_path, cli):
    text = """from bargainsim import COSTS, Cost
@COSTS.register("bad")
class Bad(Cost):
    def value(self, load): return nope"""
    result = cli("solve", "example", "--plugin", write(tmp_path, text), "--set", 'mno.cost={kind="bad"}')
    assert result.status == 2
    assert "NameError" in result.err
    assert "mine.py, line 4" in result.err


def test_a_registry_with_a_base_takes_only_its_subclasses():
    numbers = Registry("number", base=int)
    numbers.register("flag")(bool)
    with pytest.raises(InputError, match="subclass of int"):
        numbers.register("text")(str)
    assert list(numbers) == ["flag"]


def test_a_scenario_file_loads_no_code(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "open('ran', 'w')")
    for line in ('plugins = ["mine.py"]', 'protocol = "mine.py"', 'protocol = "mine:Mine"', 'split = "mine"'):
        assert cli("solve", write(tmp_path, f'generator = "example"\n{line}', "scenario.toml")).status == 2
    assert not (tmp_path / "ran").exists()


def test_installed_packages_plug_in_only_when_a_name_is_unknown(tmp_path):
    write(tmp_path, FIRST.format(weight=4), "good_one.py")
    write(tmp_path, "\n\nraise KeyError('x')", "bad_one.py")
    (info := tmp_path / "mine-1.0.dist-info").mkdir()
    write(info, "Metadata-Version: 2.1\nName: mine\nVersion: 1.0\n", "METADATA")
    write(info, "[bargainsim.plugins]\nbad = bad_one\ngood = good_one\n", "entry_points.txt")
    code = """import sys
from bargainsim import solve
solve("example", groups=["a1,a2"])
print("good_one" in sys.modules)
payoff = solve("example", groups=["a1,a2"], split="first").payoff
print(round(payoff[0] / payoff[1], 6))"""
    paths = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    done = python(code, tmp_path, env=os.environ | {"PYTHONPATH": paths})
    assert done.stdout.split() == [b"False", b"4.0"]
    assert b"bad_one.py, line 3" in done.stderr
