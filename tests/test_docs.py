"""The commands and code in the README, the docs and the docstrings work as written."""

import io
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

import bargainsim
from bargainsim.cli.app import build_app, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_page(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    # In its own process, because pages register plug-ins.
    done = subprocess.run([sys.executable, __file__, page], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]


def run_page(page):
    names = {"__name__": "__main__"}
    for language, info, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title := re.search(r'title="(.+)"', info):
            Path(title[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(title[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "console":
            for entry in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
                run_command(*entry.partition("\n")[::2])


def run_command(line, shown):
    """Each line of output that the page shows must be printed, in order. `...` stands for anything."""
    program, *arguments = shlex.split(line, comments=True)
    assert program == "bargainsim", line
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed), pytest.raises(SystemExit) as stopped:
        main(arguments)
    assert stopped.value.code == 0 or shown.startswith("bargainsim:"), f"{line}\n{printed.getvalue()}"
    lines = (comparable(one) for one in printed.getvalue().splitlines())
    for expected in filter(None, map(comparable, shown.splitlines())):
        pattern = ".*".join(map(re.escape, expected.split("...")))
        assert any(re.fullmatch(pattern, one) for one in lines), f"{line}\n{expected}\n{printed.getvalue()}"


def comparable(line):
    """Without spacing, and without the tiny numbers that differ between machines."""
    return " ".join(re.sub(r"-?[\d.]+e-(09|[1-9]\d)|-{3,}", "~", line).split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", page.read_text(encoding="utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_references_name_every_command_and_public_name():
    commands, api = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("commands.md", "api.md"))
    assert [one.name for one in build_app().registered_commands if f"`{one.name}" not in commands] == []
    assert [name for name in bargainsim.__all__ if not re.search(rf"`{name}\b", api)] == []


if __name__ == "__main__":
    run_page(Path(sys.argv[1]))
