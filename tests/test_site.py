"""The manual builds as a site that needs no other host, and whose API reference shows just what is pinned."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from api_surface import pinned

ROOT = Path(__file__).parents[1]
PINNED = pinned("public_api.txt")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "-f", ROOT / "mkdocs.yml", "--site-dir", folder]
    done = subprocess.run(command, cwd=folder.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return folder


def api_entries(site):
    """The HTML of each entry of the API reference, by its name."""
    html = (site / "reference" / "api.html").read_text(encoding="utf-8")
    _, *pieces = re.split(r'<h3 id="bargainsim\.(\w+)"', html)
    return dict(zip(pieces[::2], pieces[1::2], strict=True))


def members_shown(name, entry):
    """The members that have a heading of their own, or stand in the class's list of attributes."""
    with_heading = re.findall(rf'<h4 id="bargainsim\.{name}\.(\w+)"', entry)
    listed = re.findall(rf'<b><code><span title="bargainsim\.{name}\.(\w+)"', entry)
    return {*with_heading, *listed}


def test_the_api_reference_shows_what_is_pinned_and_nothing_else(site):
    entries = api_entries(site)
    assert set(entries) == set(filter(str.isidentifier, (name.partition(".")[0] for name in PINNED)))
    for name, entry in entries.items():
        members = {one.partition(".")[2] for one in PINNED if one.startswith(f"{name}.")}
        keywords = PINNED["**settings"] if name == "Settings" else PINNED.get(name, [])
        assert members <= members_shown(name, entry) <= members | {word.strip("*=") for word in keywords}, name


def test_no_page_loads_anything_from_another_host(site):
    remote = re.compile(r'<(?:script|link|img)\b[^>]*\b(?:src|href)="(?:https?:)?//[^"]*')
    assert [found for page in site.rglob("*.html") for found in remote.findall(page.read_text(encoding="utf-8"))] == []
