"""MkDocs hooks that let the same Markdown work in the repository and on the site.

A site holds only what is under `docs/`. So the README becomes its home page, and each other file that the manual
links to gets a copy on the site, at its path in the repository.
"""

import os
import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
README = ROOT / "README.md"
HOME_PAGE = "index.md"
RELATIVE_LINK = re.compile(r"(?<=\]\()(?!https?:)[^)#]+")
LINK_TO_API_NAME = re.compile(r"\[`(\w+)`\]\(([./\w]*api\.md)\)")
LANGUAGES = {".py": "python", ".toml": "toml", ".cff": "yaml", "": "text"}


def on_files(files, config):
    """Add the README, and every linked file that lies outside `docs/`."""
    pages = [README, *DOCS.rglob("*.md")]
    linked = {(page.parent / link).resolve() for page in pages for link in RELATIVE_LINK.findall(_read(page))}
    files.append(File.generated(config, HOME_PAGE, content=_read(README)))
    for path in sorted(linked - {README}):
        if path.is_file() and not path.is_relative_to(DOCS):
            files.append(
                File.generated(config, _path_on_site(path), content=_shown(path), inclusion=InclusionLevel.NOT_IN_NAV)
            )
    return files


def on_page_markdown(markdown, page, config, files):
    """Point each link at its target's place on the site, and a link to a public name at that name's entry."""
    page_path = page.file.src_uri
    folder = ROOT if page_path == HOME_PAGE else (DOCS / page_path).parent

    def link_on_site(link):
        target = _path_on_site((folder / link[0]).resolve())
        return posixpath.relpath(target, posixpath.dirname(page_path) or ".")

    markdown = RELATIVE_LINK.sub(link_on_site, markdown)
    return LINK_TO_API_NAME.sub(r"[`\1`](\2#bargainsim.\1)", markdown)


def _path_on_site(path):
    if path == README:
        return HOME_PAGE
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    in_repository = Path(os.path.relpath(path, ROOT)).as_posix()
    return f"{in_repository}.md" if path.suffix in LANGUAGES else in_repository


def _shown(path):
    """A page that shows a file of source code. Any other file, such as a notebook, is copied for download."""
    if path.suffix not in LANGUAGES:
        return path.read_bytes()
    return f"# {path.relative_to(ROOT).as_posix()}\n\n````{LANGUAGES[path.suffix]}\n{_read(path)}````\n"


def _read(path):
    return path.read_text(encoding="utf-8")
