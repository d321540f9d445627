"""The options that choose a scenario and its settings, shared by every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..support.errors import located
from ..support.plugins import load_plugins, plugin_faults

if TYPE_CHECKING:
    from ..scenarios.scenario import Scenario

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of tables.")]
Csv = Annotated[
    Path | None,
    typer.Option("--csv", "--out", metavar="FILE", help="Also write the table as .csv, .xlsx or .parquet."),
]
AllRows = Annotated[bool, typer.Option("--all", help="Print every row of a long table.")]
Transcript = Annotated[bool, typer.Option("--transcript", help="Tell the talks in plain words.")]
Protocols = Annotated[
    list[str] | None,
    typer.Option("--protocol", "--protocols", metavar="A,B", help="Which protocols (default all); repeatable."),
]
Plugins = Annotated[
    list[Path] | None, typer.Option("--plugin", metavar="FILE", help="Python file to load first; may be repeated.")
]


def _check_figure_name(path: Path | None) -> Path | None:
    """Refuse a bad suffix while the options are read, so that no long run is wasted."""
    if path is not None:
        from ..plots.style import figure_format

        figure_format(path)
    return path


OutcomePlot = Annotated[
    Path | None,
    typer.Option(
        "--plot", metavar="FILE", callback=_check_figure_name, help="Draw who gets what as .png, .svg or .pdf."
    ),
]


def _option(kind: Any, flag: str, metavar: str, text: str) -> Any:
    return Annotated[kind | None, typer.Option(flag, metavar=metavar, help=text, show_default=False)]


_SCENARIO = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help="A TOML or JSON file, or example, identical, macrocell or random."),
]
_OPTIONS = {
    "protocol": _option(
        str,
        "--protocol",
        "NAME",
        "sequential (default), concurrent, stackelberg, waves, adaptive, renegotiable, replacement or vcg.",
    ),
    "wave_size": _option(int, "--wave-size", "K", "Parties in each wave (default 2)."),
    "groups": _option(list[str], "--group", "A,B", "APOs who bargain as one; repeatable. Replaces the file's groups."),
    "no_groups": Annotated[bool, typer.Option("--no-groups", help="Dissolve the file's groups.")],
    "split": _option(str, "--split", "RULE", "How a group shares: standalone (default), equal, relief, ..."),
    "order": _option(str, "--order", "A,B,C", "Every party by name, or a rule: reversed, random, relief, ..."),
    "formation": _option(
        str,
        "--formation",
        "on|KEY=VALUE,...",
        "APOs first form groups: on, off, or pair_cost=1,size_limit=3.",
    ),
    "graph": _option(Path, "--graph", "FILE", "Groups and order from a GraphML or node-link JSON file."),
    "strategies": _option(
        list[str], "--strategy", "[NAME=]STRATEGY", "nash (default), zeuthen, refuse, ...; repeatable."
    ),
    "seed": _option(int, "--seed", "N", "Seed of a built-in market and of all chance (default 0)."),
    "overrides": _option(
        list[str], "--set", "KEY=VALUE", "A generator parameter (apos=100) or a key (mno.cost.scale=2); repeatable."
    ),
    "plugins": Plugins,
}


def load_scenario(source: str, options: dict[str, Any]) -> "Scenario":
    from ..protocols.graph.conversion import with_graph
    from ..support.parameters import parse_assignment

    settings = {key: value for key, value in options.items() if value not in (None, [])}
    load_plugins(settings.pop("plugins", ()))
    if "groups" in settings:
        settings["groups"] = [{"members": text} for text in settings["groups"]]
    if settings.pop("no_groups", False):
        settings.setdefault("groups", [])
    with located("--set"):
        settings["overrides"] = dict(map(parse_assignment, settings.get("overrides", ())))
    return with_graph(source, settings.pop("graph", None), **settings)


def with_scenario(*, without: tuple[str, ...] = (), default: str | None = None) -> Callable[..., Any]:
    """Decorate a command whose first parameter is a `Scenario`: it gets the SCENARIO argument and its options."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        shared = {name: annotation for name, annotation in _OPTIONS.items() if name not in without}

        @functools.wraps(command)
        def wrapper(source: str, **given: Any) -> None:
            with plugin_faults():
                command(load_scenario(source, {name: given.pop(name) for name in shared}), **given)

        keyword, empty = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.empty
        parameters = [inspect.Parameter("source", keyword, annotation=_SCENARIO, default=default or empty)]
        parameters += [own.replace(kind=keyword) for own in list(inspect.signature(command).parameters.values())[1:]]
        parameters += [
            inspect.Parameter(name, keyword, annotation=annotation, default=False if name == "no_groups" else None)
            for name, annotation in shared.items()
        ]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        del wrapper.__wrapped__
        return wrapper

    return decorate
