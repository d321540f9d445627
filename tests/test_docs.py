"""The commands and code in the README and the manual work as written, and their links lead somewhere."""

import io
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from itertools import pairwise
from pathlib import Path

import pytest

import bargainsim
from bargainsim.cli.app import build_app, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def page_name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_page(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    # In its own process, because pages register plug-ins.
    done = subprocess.run([sys.executable, __file__, page], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]


def run_page(page):
    names = {"__name__": "__main__"}
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    for (language, info, text), (next_language, _, next_text) in pairwise([*blocks, ("", "", "")]):
        if title := re.search(r'title="(.+)"', info):
            Path(title[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(title[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            with redirect_stdout(io.StringIO()) as printed:
                exec(compile(text, page.name, "exec"), names)
            if next_language == "text":
                assert_prints(text, next_text, printed.getvalue())
        elif language == "console":
            for entry in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
                run_command(*entry.partition("\n")[::2])


def run_command(line, shown):
    program, *arguments = shlex.split(line, comments=True)
    assert program == "bargainsim", line
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed), pytest.raises(SystemExit) as stopped:
        main(arguments)
    assert stopped.value.code == 0 or shown.startswith("bargainsim:"), f"{line}\n{printed.getvalue()}"
    assert_prints(line, shown, printed.getvalue())


def assert_prints(source, shown, printed):
    """Each line of output that the page shows must be printed, in order. `...` stands for anything."""
    lines = (comparable(one) for one in printed.splitlines())
    for expected in filter(None, map(comparable, shown.splitlines())):
        pattern = ".*".join(map(re.escape, expected.split("...")))
        assert any(re.fullmatch(pattern, one) for one in lines), f"{source}\n{expected}\n{printed}"


def comparable(line):
    """Without spacing, and without the tiny numbers that differ between machines."""
    return " ".join(re.sub(r"-?[\d.]+e-(09|[1-9]\d)|-{3,}", "~", line).split())


@pytest.mark.parametrize(
    "wrong",
    [
        "```python\nprint(1)\n```\n\n```text\n2\n```\n",
        "```console\n$ bargainsim solve example\nWelfare 1: ...\n```\n",
    ],
)
def test_the_check_sees_wrong_output(wrong, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(wrong)
    with pytest.raises(AssertionError):
        run_page(page)


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_to_files_of_the_repository(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", page.read_text(encoding="utf-8")))
    targets = [(page.parent / link).resolve() for link in links]
    assert [target for target in targets if not (target.exists() and target.is_relative_to(ROOT.resolve()))] == []


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_source_files_that_a_page_names_exist(page):
    paths = re.findall(r"`(\w+/[\w/]*(?:\.py|\.txt|\.md|/))`", page.read_text(encoding="utf-8"))
    assert [path for path in paths if (ROOT / path.partition("/")[0]).exists() and not (ROOT / path).exists()] == []


def test_the_readme_links_to_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page_name(page) for page in PAGES[1:] if f"]({page_name(page)})" not in readme] == []


def test_the_references_name_every_command_and_public_name():
    reference = ROOT / "docs" / "reference"
    commands, api = ((reference / name).read_text(encoding="utf-8") for name in ("commands.md", "api.md"))
    assert [one.name for one in build_app().registered_commands if f"`{one.name}" not in commands] == []
    assert [name for name in bargainsim.__all__ if f"::: bargainsim.{name}\n" not in api] == []


if __name__ == "__main__":
    run_page(Path(sys.argv[1]))
