"""The report of a store: tables and figures in one HTML file."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import tomli_w
from matplotlib.figure import Figure

from ....plots.estimates import draw_intervals, draw_matrices, draw_sweep
from ....plots.maps import draw_map
from ....plots.style import FORMATS, figure_bytes, save_figure
from ....scenarios.scenario import Scenario
from ....support.errors import InputError, unknown_name
from ....support.files import PathLike, write_text
from ..planning.study import SEATS
from ..statistics.grid import Estimate, Grid, Record
from ..store.database import failure_causes, reading
from .page import Number, Page
from .quantities import (
    AGREEMENT,
    APO_PAYOFF,
    GINI,
    GLOSSARY,
    LOST,
    MNO_PAYOFF,
    MNO_SHARE,
    SCORES,
    TALKS,
    WELFARE,
    Quantity,
)

if TYPE_CHECKING:
    from ..results import Results

_MOST_ROWS = 500  # of a table; exports hold the rest
_MOST_PAIRS = 10


def write_report(
    results: "Results", grid: Grid, path: PathLike, folder: PathLike | None, formats: Iterable[str]
) -> list[Path]:
    named = [formats] if isinstance(formats, str) else formats
    kinds = list(dict.fromkeys(kind.strip().lower().removeprefix(".") for text in named for kind in text.split(",")))
    for kind in kinds:
        if kind not in FORMATS:
            raise unknown_name("figure format", kind, FORMATS)
    if kinds and folder is None:
        raise InputError("a figure format needs a folder to save the figures in (--figures DIR)")
    if Path(path).suffix.lower() not in (".html", ".htm", ""):
        raise InputError(f"{path}: a report's name must end in .html")
    report = _Report(results, grid)
    write_text(path, report.page.html())
    written = [Path(path)]
    for name, figure in report.figures.items() if folder is not None else ():
        for kind in kinds or FORMATS:
            written.append(Path(folder or ".") / f"{name}.{kind}")
            save_figure(figure, written[-1])
    return written


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class _Report:
    def __init__(self, results: "Results", grid: Grid) -> None:
        self.results, self.study, self.grid = results, results.study, grid
        self.page = Page(self.study.title or f"Study of {self.study.scenario}")
        self.figures: dict[str, Figure] = {}
        self.level = f"{100 * grid.confidence:g}%"
        talks = (AGREEMENT, *TALKS) if self.study.engine == "agents" else (AGREEMENT,)
        self.tabled = self._known(WELFARE, LOST, MNO_PAYOFF, APO_PAYOFF, MNO_SHARE, GINI, *talks)
        # Under solve no talk fails and no message is sent, so the money takes their panels.
        rest = talks if self.study.engine == "agents" else (LOST, MNO_PAYOFF, APO_PAYOFF)
        self.drawn = self._known(WELFARE, MNO_SHARE, GINI, *rest)
        self.measured = self._measures()
        self._opening()
        if self.tabled:
            if self.study.tournament:
                self._tournament()
            self._protocols()
            if len(self.study.protocols) > 1:
                self._differences()
            for key, values in self.study.sweep.items():
                if len(values) > 1:
                    self._sweep(key)
            self._map()
        if results.failed:
            self._failures()
        self._method()

    def _known(self, *quantities: Quantity) -> list[Quantity]:
        return [quantity for quantity in quantities if quantity.key in self.grid.names]

    def _measures(self) -> list[Quantity]:
        """The figures of every run end with the agreement rate; the rest come from formation or measures."""
        names = self.grid.names
        own = names[names.index(AGREEMENT.key) + 1 :] if AGREEMENT.key in names else []
        return [Quantity(name, name) for name in own]

    def _figure(self, name: str, figure: Figure, caption: str) -> None:
        name = re.sub(r"[^\w.-]+", "_", name.lower(), flags=re.ASCII)[:80]
        while name in self.figures:
            name += "_"
        self.figures[name] = figure
        self.page.image(figure_bytes(figure), caption)

    def _table(self, quantities: Sequence[Quantity], by: Sequence[str], paired: bool = False, folded: str = "") -> None:
        columns = [(self.grid.differences if paired else self.grid.means)(quantity.key, by) for quantity in quantities]
        rows = [
            [
                _row_name(entries[0][0]),
                *(entries[0][0][key] for key in by),
                *(quantity.cell(entry[1], paired) for quantity, entry in zip(quantities, entries, strict=True)),
                Number(f"{entries[0][1].replications:,}"),
            ]
            for entries in list(zip(*columns, strict=True))[:_MOST_ROWS]
        ]
        headers = ["Difference" if paired else "Protocol", *by, *(quantity.title for quantity in quantities), "n"]
        self.page.table(headers, rows, folded)
        if len(columns[0]) > _MOST_ROWS:
            self.page.say(f"That table shows the first {_MOST_ROWS} of {len(columns[0]):,} rows.")

    def _averaged(self, *shown: str) -> str:
        hidden = [key for key, values in self.study.axes.items() if key not in shown and len(values) > 1]
        return f", averaged over {', '.join(hidden)}" if hidden else ""

    def _scenario(self, run: int) -> Scenario | None:
        try:
            return self.results.scenario(run)
        except InputError:  # it needs a plug-in that is not loaded
            return None

    def _opening(self) -> None:
        study, results, page = self.study, self.results, self.page
        points = f" × {_counted(study.points, 'point')}" if study.axes else ""
        how = "negotiated by agents" if study.engine == "agents" else "solved directly, with no messages"
        page.say(
            f"{_counted(results.done, 'run')} of the scenario {study.scenario}, {how}: "
            f"{_counted(len(study.protocols), 'protocol')}{points} × {_counted(study.replications, 'replication')}. "
            f"Tables give means ± half of their {self.level} confidence interval, over n replications."
        )
        if (missing := study.runs - results.done - results.failed) > 0:
            page.warn(f"The batch is unfinished: {missing:,} of {study.runs:,} runs are still to do. Run it again.")
        if results.failed:
            page.warn(
                f"{_counted(results.failed, 'run')} failed, listed below. Means leave them out, and may be biased if "
                "failure depends on the market or on a swept key. "
                "A paired difference uses only markets that both protocols finished."
            )
        if study.replications == 1:
            page.warn("One replication gives no confidence intervals. Raise replications and run the batch again.")
        elif self.tabled and len(values := self.grid["mno_payoff"]) > 1 and (values == values[0]).all():
            page.warn(
                "Every replication gave the same result, so the intervals have no width: nothing here is left to "
                'chance. Draw the market from a generator, or set order = "random".'
            )
        with reading(results.path) as store:
            assumptions = list(store.document("resolved").get("assumptions", []))
        if assumptions:
            page.heading("These results rest on assumptions")
            page.items(assumptions)

    def _protocols(self) -> None:
        self.page.section("Protocols")
        self._table(self.tabled, [])
        panels = [quantity.panel(_estimates(self.grid.means(quantity.key))) for quantity in self.drawn]
        if len(self.study.protocols) > 1:
            figure = draw_intervals(self.study.protocols, panels, coloured=True)
            self._figure("protocols", figure, f"Means with {self.level} intervals{self._averaged()}.")
        if self.measured:
            self.page.heading("Further measures")
            rows = [[one.title, *map(one.cell, _estimates(self.grid.means(one.key)))] for one in self.measured]
            self.page.table(["Measure", *self.study.protocols], rows)

    def _differences(self) -> None:
        self.page.section("Paired differences")
        self.page.say(
            "Within a replication every protocol meets the same market, so differences are taken market by market. "
            "Bold ones have an interval that leaves out 0; pp is percentage points."
        )
        self._table(self.tabled, [], paired=True)
        found = [self.grid.differences(quantity.key) for quantity in self.drawn]
        count = len(found[0]) if len(found[0]) <= _MOST_PAIRS else len(self.study.protocols) - 1
        panels = [one.panel(_estimates(entries[:count])) for one, entries in zip(self.drawn, found, strict=True)]
        figure = draw_intervals([_row_name(point) for point, _ in found[0][:count]], panels, zero=True)
        self._figure("differences", figure, f"Paired differences with {self.level} intervals{self._averaged()}.")

    def _sweep(self, key: str) -> None:
        self.page.section(f"Along {key}")
        protocols, values = self.study.protocols, self.grid.labels[key]
        caption = f"Means along {key} with {self.level} intervals{self._averaged(key)}."
        for name, quantities in (("sweep", self.drawn), ("measures", self.measured[:24])):
            if quantities:
                shape = (len(protocols), len(values))
                panels = [one.panel(_estimates(self.grid.means(one.key, [key])), shape) for one in quantities]
                self._figure(f"{name}-{key}", draw_sweep(key, values, protocols, panels), caption)
        self._table([*self.tabled, *self.measured], [key], folded="Means for each value")
        if len(protocols) > 1:
            self._table(self.tabled, [key], paired=True, folded="Paired differences for each value")

    def _tournament(self) -> None:
        names, ranking = self.study.tournament, self.grid.ranking()
        payoffs = {one: _estimates(self.grid.means(one.key, SEATS)) for one in (MNO_PAYOFF, APO_PAYOFF)}
        for index, protocol in enumerate(self.study.protocols):
            self.page.section(f"Tournament under {protocol}")
            self.page.say(
                "Each strategy plays the MNO, and all the APOs, against every strategy, itself too. A seat's score is "
                "its payoff as a part of the efficient welfare, and the score is the mean of the two seats. The lead "
                "over the next in rank is a paired difference, bold if its interval leaves out 0."
            )
            self._ranking(protocol, [entry for entry in ranking if entry["protocol"] == protocol])
            size, matrices = len(names), {}
            for quantity, estimates in payoffs.items():
                own = estimates[index * size**2 : (index + 1) * size**2]
                matrices[quantity] = [own[start : start + size] for start in range(0, size**2, size)]
            means = {quantity.title: np.array(rows)[..., 0] for quantity, rows in matrices.items()}
            figure = draw_matrices(names, means, "MNO's strategy", "APOs' strategy")
            self._figure(f"payoffs-{protocol}", figure, f"Payoff matrix under {protocol}{self._averaged(*SEATS)}.")
            for quantity, matrix in matrices.items():
                rows = [[name, *map(quantity.cell, row)] for name, row in zip(names, matrix, strict=True)]
                self.page.table(["MNO ↓ APOs →", *names], rows, folded=f"{quantity.title} with intervals")

    def _ranking(self, protocol: str, entries: list[Record]) -> None:
        rows = [
            [
                Number(str(entry["rank"])),
                entry["strategy"],
                *(score.cell(entry[score.key]) for score in SCORES),
                SCORES[0].cell(entry["lead"], difference=True),
            ]
            for entry in entries
        ]
        self.page.table(["Rank", "Strategy", *(score.title for score in SCORES), "Lead over the next"], rows)
        panels = [score.panel([entry[score.key] for entry in entries]) for score in SCORES]
        figure = draw_intervals([entry["strategy"] for entry in entries], panels)
        self._figure(f"ranking-{protocol}", figure, f"Ranking under {protocol}, with {self.level} intervals.")

    def _map(self) -> None:
        run = int(np.flatnonzero(~np.isnan(self.grid[self.tabled[0].key]))[0])
        scenario = self._scenario(run)
        if scenario is None or scenario.sites.positions() is None:
            return
        self.page.section("Map")
        try:
            outcome = self.results.rerun(run)
        except InputError as error:
            self.page.say(f"Run {run} could not be done again for its map: {error}")
            return
        self._figure("map", draw_map(scenario, outcome, "volume"), f"The volume that each AP offloads in run {run}.")

    def _failures(self) -> None:
        self.page.section("Failed runs")
        self.page.say("batch --retry-failed tries them again, and rerun STORE RUN shows one.")
        rows = [
            [Number(f"{len(runs):,}"), ", ".join(map(str, runs[:5])) + (", …" if len(runs) > 5 else ""), cause]
            for cause, runs in list(failure_causes(self.results.path).items())[:50]
        ]
        self.page.table(["Count", "Runs", "Cause"], rows)

    def _method(self) -> None:
        page = self.page
        page.section("Method")
        bound = []
        if "error_bound" in self.grid.names:
            bound = [f"No payoff's numerical error exceeds {np.nanmax(self.grid['error_bound']):.1e}."]
        page.items([*GLOSSARY, *bound])
        page.heading("The study")
        page.code(tomli_w.dumps({key: value for key, value in self.study.document().items() if value not in ({}, "")}))
        page.heading("Software")
        with reading(self.results.path):
            used = [_software(environment) for environment in self.results.environments]
        page.items(dict.fromkeys(used))


def _software(environment: dict[str, Any]) -> str:
    parts = [f"{name} {version}" for name, version in environment["versions"].items()]
    parts += [f"plug-in {Path(file).name} (SHA-256 {digest[:12]}…)" for file, digest in environment["plugins"].items()]
    return ", ".join(parts)


def _estimates(entries: Iterable[tuple[Record, Estimate]]) -> list[Estimate]:
    return [estimate for _, estimate in entries]


def _row_name(point: Record) -> str:
    return f"{point['protocol']} − {point['baseline']}" if "baseline" in point else point["protocol"]
