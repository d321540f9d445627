"""A full disk, a read-only folder, a closed pipe, Ctrl-C and input past a limit: one line, and files stay whole."""

import errno
import gzip
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

resource = pytest.importorskip("resource")
PROGRAM = [sys.executable, str(Path(__file__).parents[2] / "run.py")]
WRITERS = [
    ["new", "macrocell", "--out", "kept.toml"],
    ["new", "macrocell", "--tables", "--out", "kept.toml"],
    ["run", "macrocell", "--trace", "kept.jsonl"],
    ["solve", "macrocell", "--csv", "kept.csv"],
    ["graph", "macrocell", "--out", "kept.graphml"],
]


def capped(kind, amount):
    def apply():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(kind, (amount, amount))

    return apply


def assert_whole(folder, name):
    assert {path.name: path.read_text() for path in folder.iterdir()} == {name: "before"}


@pytest.mark.parametrize("arguments", WRITERS, ids=lambda arguments: arguments[-1])
def test_a_full_disk(tmp_path, arguments):
    (tmp_path / arguments[-1]).write_text("before")
    limit = capped(resource.RLIMIT_FSIZE, 1500)
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        [*PROGRAM, *arguments], cwd=tmp_path, env=environment, preexec_fn=limit, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert "kept." in done.stderr and "cannot write" in done.stderr
    assert_whole(tmp_path, arguments[-1])


@pytest.mark.parametrize("arguments", WRITERS, ids=lambda arguments: arguments[-1])
@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [(OSError(errno.EROFS, "Read-only file system"), 2, "Read-only"), (KeyboardInterrupt(), 130, "interrupted")],
)
def test_a_fault_at_the_last_moment(cli, tmp_path, monkeypatch, arguments, fault, status, words):
    # Permission bits do not stop root, as whom tests may run.
    def fail(*_):
        raise fault

    monkeypatch.chdir(tmp_path)
    (tmp_path / arguments[-1]).write_text("before")
    monkeypatch.setattr(os, "replace", fail)
    result = cli(*arguments)
    assert (result.status, result.err.count("\n")) == (status, 1)
    assert words in result.err
    assert_whole(tmp_path, arguments[-1])


def test_a_closed_pipe():
    command = [*PROGRAM, "solve", "random:apos=20000", "--all"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == "bargainsim: the output was closed before the end\n"


def test_ctrl_c_during_a_run(tmp_path):
    (tmp_path / "kept.jsonl").write_text("before")
    plugin = tmp_path.parent / "interrupting.py"
    plugin.write_text(
        "import os, signal, bargainsim as bs\n"
        "@bs.STRATEGIES.register('impatient')\n"
        "class Impatient(bs.Strategy):\n"
        "    def propose(self, talk):\n"
        "        os.kill(os.getpid(), signal.SIGINT)\n"
        "        return 1.0\n"
    )
    arguments = ["run", "example", "--plugin", plugin, "--strategy", "impatient", "--trace", "kept.jsonl"]
    default = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    done = subprocess.run([*PROGRAM, *arguments], cwd=tmp_path, capture_output=True, text=True, preexec_fn=default)
    assert (done.returncode, done.stderr) == (130, "bargainsim: interrupted\n")
    assert_whole(tmp_path, "kept.jsonl")


def huge(path):
    with open(path, "wb") as file:
        file.truncate(2**40)


def packed(path):
    path.write_bytes(gzip.compress(b" " * 2**24) * 600)


@pytest.mark.parametrize(
    ("command", "make", "words"),
    [
        ("solve", huge, "limit of 512 MiB"),
        ("replay", packed, "unpacked file is larger"),
        ("solve", lambda path: path.write_text('{"apos":' + "[" * 10**6), "nested deeper"),
        ("solve", lambda path: path.write_text("apos = " + "[" * 10**6), "nested deeper"),
        ("solve", lambda path: path.write_text("a." * 10**5 + "a = 1"), "nested deeper"),
        ("solve", lambda path: path.write_text('generator = { name = "random", apos = 2000001 }'), "2000000"),
        ("run", lambda path: path.write_text('generator = { name = "random", apos = 100001 }'), "use solve"),
        ("run", lambda path: path.write_text('generator = "example"\nstrategies = "nash:deadline=1e9"'), "100000"),
    ],
)
def test_past_a_limit_the_refusal_is_quick_and_small(tmp_path, command, make, words):
    def limit():
        capped(resource.RLIMIT_DATA, 3 * 2**29)()
        capped(resource.RLIMIT_CPU, 30)()

    make(tmp_path / "input")
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    arguments = [*PROGRAM, command, tmp_path / "input"]
    done = subprocess.run(arguments, env=environment, preexec_fn=limit, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr[-500:]
    assert words in done.stderr
