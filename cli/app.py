"""The `bargainsim` program: it finds the commands, and turns faults into one line and an exit status."""

import importlib
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any, NoReturn

import typer

from .. import __version__
from ..support.errors import InputError, InputWarning
from ..support.files import inputs_protected
from ..support.text import printable
from . import commands

_LEADING = ("run", "solve", "compare", "new", "replay", "view", "batch", "export", "report", "paper")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"bargainsim {__version__}")
        raise typer.Exit


def _program(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Simulate a mobile operator (MNO) that bargains with Wi-Fi owners (APOs) to offload traffic."""


def build_app() -> typer.Typer:
    """Each module of `commands` has a function `command`. It is named after the module unless it sets `NAME`."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_program)
    names = {module.name for module in pkgutil.iter_modules(commands.__path__)}
    for name in [name for name in _LEADING if name in names] + sorted(names - set(_LEADING)):
        module = importlib.import_module(f"{commands.__name__}.{name}")
        app.command(getattr(module, "NAME", name))(module.command)
    return app


def _fail(status: int, message: object) -> NoReturn:
    with suppress(OSError):
        print("\n".join(map(printable, f"bargainsim: {message}".split("\n"))), file=sys.stderr)
    raise SystemExit(status)


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    label = "note" if issubclass(category, InputWarning) else category.__name__
    print(f"bargainsim: {label}: {printable(str(message))}", file=sys.stderr)


def _run(arguments: list[str]) -> int:
    command = typer.main.get_command(build_app())
    try:
        with command.make_context("bargainsim", arguments) as context:
            command.invoke(context)
    except typer.Exit as done:
        return done.exit_code
    except Exception as error:
        # Typer's usage errors; their class is not public in every release.
        if not (hasattr(error, "show") and hasattr(error, "exit_code")):
            raise
        error.show()
        return int(error.exit_code)
    return 0


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    with suppress(AttributeError):
        # An ASCII locale is nearly always one that was never set.
        encoding = "utf-8" if sys.stdout.encoding.lower() in ("ascii", "ansi_x3.4-1968") else None
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")  # type: ignore[union-attr]
    with warnings.catch_warnings(), inputs_protected():
        warnings.showwarning = _show_warning
        warnings.simplefilter("always", InputWarning)
        try:
            status = _run(list(sys.argv[1:] if arguments is None else arguments))
            sys.stdout.flush()
        except InputError as error:
            _fail(2, error)
        except KeyboardInterrupt:
            _fail(130, "interrupted")
        except MemoryError:
            _fail(1, "out of memory; try a smaller market, or solve instead of run")
        except OSError as error:
            # Python flushes standard output again as it exits, and would complain a second time.
            with suppress(OSError, ValueError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if isinstance(error, BrokenPipeError):
                _fail(141, "the output was closed before the end")
            _fail(1, f"{error.filename or 'cannot write the output'}: {error.strerror or error}")
    raise SystemExit(status)
