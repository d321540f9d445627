"""Plug-ins: a user's Python files and installed packages, which add to the registries as they run."""

import linecache
import os
import re
import sys
import threading
import traceback
import warnings
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, module_from_spec
from pathlib import Path
from types import ModuleType

from .errors import InputError, InputWarning, StrategyError, describe_fault
from .files import PathLike, decode, read_bytes

ENTRY_POINT_GROUP = "bargainsim.plugins"

_sources: dict[str, str] = {}  # the text of each file that has run, by its real path
_packages_loaded = False
_lock = threading.RLock()  # a Dask worker and the page both run tasks in threads


def load_plugins(paths: PathLike | Iterable[PathLike]) -> None:
    """Run Python files, so that the protocols, strategies and other things that they register are known by name.

    Each file runs once, and again if it has changed. A batch sends the files to its workers.

    Args:
        paths: One file, or several.

    Raises:
        InputError: A file cannot be read, or raises an error as it runs.

    Examples:
        >>> import bargainsim as bs
        >>> from pathlib import Path
        >>> _ = Path("my_rules.py").write_text('''
        ... import bargainsim as bs
        ... bs.ORDER_RULES.register("first-goes-last")(lambda lineup: lineup.names[1:] + lineup.names[:1])
        ... ''')
        >>> bs.load_plugins("my_rules.py")
        >>> bs.load("example", order="first-goes-last").parties.names
        ['a2', 'a3', 'a4', 'a1']
    """
    if isinstance(paths, str | os.PathLike):
        paths = [paths]
    for path in paths:
        data = read_bytes(path)
        try:
            source = decode_source(data)  # as Python would, heeding a `coding:` line
        except (SyntaxError, UnicodeError, LookupError):
            source = decode(data, path)
        install_plugins([(os.path.realpath(path), source)])


def loaded_plugins() -> tuple[tuple[str, str], ...]:
    """The path and source text of each file loaded so far, for `install_plugins` in another process."""
    return tuple(_sources.items())


def install_plugins(plugins: Iterable[tuple[str, str]]) -> None:
    """Run each (path, source text), unless it has run already. The files need not exist here."""
    with _lock:
        for path, source in plugins:
            if _sources.get(path) == source:
                continue
            has_changed = path in _sources
            module = None if has_changed else _already_imported(path)
            sys.modules[module_name(path)] = module or _run_as_module(path, source)
            _sources[path] = source


def module_name(path: str) -> str:
    """Name a plug-in file's module: alike in every process, so that pickles load, and unlike any real module."""
    file_name = re.split(r"[\\/]", path)[-1]  # the path may come from another operating system
    stem = re.sub(r"\W", "_", file_name.removesuffix(".py"))
    return f"bargainsim_plugin_{stem}_{zlib.crc32(path.encode(errors='replace')):08x}"


def _already_imported(path: str) -> ModuleType | None:
    """Find the file's module, if the file is the user's script or one that the script has imported."""
    for name in (Path(path).stem, "__main__", "__mp_main__"):
        file = getattr(sys.modules.get(name), "__file__", None)
        if file and os.path.realpath(file) == path:
            return sys.modules[name]
    return None


def _run_as_module(path: str, source: str) -> ModuleType:
    name = module_name(path)
    module = module_from_spec(ModuleSpec(name, None, origin=path))
    module.__file__ = path
    # With no time stamp, tracebacks take their lines from here and not from the disk.
    linecache.cache[path] = (len(source), None, source.splitlines(keepends=True), path)
    sys.modules[name] = module  # dataclasses look for their module while it is still running
    try:
        with _reporting_load_errors(path):
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except InputError:
        del sys.modules[name]
        raise
    return module


@contextmanager
def _reporting_load_errors(what: str) -> Iterator[None]:
    """Turn any failure of the plug-in `what`, as it runs inside the block, into an InputError with the line."""
    try:
        with redirect_stdout(sys.stderr):  # standard output may have to hold one JSON document
            yield
    except SyntaxError as error:
        place = f" ({error.filename}, line {error.lineno})" if error.lineno else ""
        raise InputError(f"the plug-in {what} failed to load: SyntaxError: {error.msg}{place}") from error
    except (Exception, SystemExit) as error:
        raise InputError(f"the plug-in {what} failed to load: {describe_fault(error)}") from error


@contextmanager
def plugin_faults() -> Iterator[None]:
    """Report an error that passed through a plug-in's file by its place there. Any other error is ours."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        files = (frame.f_code.co_filename for frame, _ in traceback.walk_tb(error.__traceback__))
        if not any(file in _sources for file in files):
            raise
        raise StrategyError(f"a plug-in raised {describe_fault(error)}") from error


def load_installed_packages() -> None:
    """Import the modules that installed packages list as entry points. A broken one is a warning."""
    global _packages_loaded
    with _lock:
        if _packages_loaded:
            return
        _packages_loaded = True
        from importlib.metadata import entry_points

        for entry in entry_points(group=ENTRY_POINT_GROUP):
            try:
                with _reporting_load_errors(f"{entry.name} ({entry.value})"):
                    entry.load()
            except InputError as error:
                warnings.warn(str(error), InputWarning, stacklevel=2)
