"""The folder that `paper` writes: figures, their data, the tables, and the markets behind them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from ... import __version__
from ...plots.paper import structure_figure, volume_figure
from ...plots.style import save_figure
from ...records.outcome import Outcome
from ...scenarios.files.saving import save
from ...scenarios.scenario import read_seed
from ...support.errors import InputError
from ...support.files import PathLike, write_text
from ...support.tables import write_table
from ...support.text import number_text as number
from .markets import AWKWARD
from .simulations import (
    PROTOCOLS,
    SWEEPS,
    Sweep,
    Volumes,
    calibrated_volumes,
    macrocell_volumes,
    published_numbers,
    structures,
)
from .verdicts import MARKETS, Result, read_markets, results
from .worked_examples import worked_examples

Rows = list[dict[str, Any]]

_AXES = {"cell_efficiency": "Cellular efficiency θ (bit/s/Hz)", "unit_cost": "Serving cost c (per MHz)"}


class Reproduction(NamedTuple):
    """The rows of the three tables, and the path of the page that shows them with the figures."""

    claims: Rows
    published: Rows
    examples: Rows
    summary: Path


def reproduce_paper(out: PathLike, *, markets: int = MARKETS, seed: int = 0) -> Reproduction:
    """Write the paper's figures, its worked examples and a check of each claim into the folder `out`."""
    folder = Path(out)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{out}: this is a file; give a folder")
    markets, seed = read_markets(markets), read_seed(seed)
    # The figures come first, so that a folder that cannot be written is found before the long part.
    grouped = {protocol: structures(protocol) for protocol in PROTOCOLS}
    volumes = {sweep: (calibrated_volumes(sweep), macrocell_volumes(sweep, seed)) for sweep in SWEEPS}
    figures = [_write_volumes(folder, sweep, calibrated) for sweep, (calibrated, _) in volumes.items()]
    figures.append(_write_structures(folder, grouped))
    checked = results(markets, seed, {})
    for name, scenario, _ in filter(None, (result.witness for result in checked)):
        save(scenario, folder / "markets" / f"{name}.toml")
    claims = [result.row() for result in checked]
    done = Reproduction(claims, published_numbers(grouped, volumes), worked_examples(), folder / "summary.md")
    for name in ("claims", "published", "examples"):
        write_table(folder / f"{name}.csv", columns_of(getattr(done, name)))
    write_text(done.summary, _summary(done, checked, figures, markets, seed))
    return done


def columns_of(rows: Rows) -> dict[str, list[Any]]:
    return {key: [row[key] for row in rows] for key in rows[0]}


def _write_figure(folder: Path, name: str, figure: Figure, columns: dict[str, list[Any]]) -> str:
    for suffix in ("png", "pdf"):
        save_figure(figure, folder / f"{name}.{suffix}")
    write_table(folder / f"{name}.csv", columns)
    return name


def _write_volumes(folder: Path, sweep: Sweep, run: Volumes) -> str:
    name, market = f"volumes-by-{sweep.words.replace(' ', '-')}", run.scenario.market
    save(run.scenario, folder / "markets" / f"{name}.toml")
    values = getattr(market, sweep.key)
    note = (
        f"{len(market)} APOs that differ in {sweep.words} alone\n"
        f"Volumes differ by {run.posted.volume_difference:.1%}, calibrated to the paper"
    )
    figure = volume_figure(_AXES[sweep.key], values, run.bargaining, run.posted, note)
    numbers = {sweep.key: values, "bargaining": run.bargaining.volume, "stackelberg": run.posted.volume}
    columns = {"apo": list(market.names)} | {key: column.tolist() for key, column in numbers.items()}
    return _write_figure(folder, name, figure, columns)


def _write_structures(folder: Path, grouped: dict[str, list[Outcome]]) -> str:
    rows = [
        {"protocol": protocol, "structure": size, "party": party, "payoff": payoff}
        for protocol, outcomes in grouped.items()
        for size, outcome in enumerate(outcomes, start=1)
        for party, payoff in zip(
            [*outcome.structure.names, "MNO"],
            [*outcome.structure.total(outcome.payoff).tolist(), outcome.mno_payoff],
            strict=True,
        )
    ]
    note = "Ten like APOs, with a cost calibrated to the paper. Above each bar: the MNO's share of welfare."
    return _write_figure(folder, "payoffs-by-grouping", structure_figure(grouped, note), columns_of(rows))


def _markdown(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return number(value, 5) if isinstance(value, float) else str(value).replace("|", "\\|")

    return "\n".join(f"| {' | '.join(map(cell, row))} |" for row in [header, ["---"] * len(header), *rows])


def _claim_row(result: Result) -> list[Any]:
    row, stated, narrowed = result.row(), result.stated, result.narrowed
    verdict = result.verdict
    if verdict == "holds under a condition":
        verdict = f"**holds if** {row['condition']} (on all {narrowed.checked} such markets)"
    name, found = row["counterexample_market"], row["counterexample"]
    shown = f"In [{name}](markets/{name}.toml), {found}." if found else ""
    return [row["source"], row["claim"], stated.checked, stated.failed, verdict, shown]


def _summary(done: Reproduction, checked: list[Result], figures: list[str], markets: int, seed: int) -> str:
    claim_header = ("Where", "Claim", "Random markets", "Fails on", "Verdict", "Counterexample")
    example_header = ("Example", "Party", "Payoff", "By the formula", "Negotiated", "Agrees")
    parts = [
        "# Bargaining-based mobile data offloading, reproduced",
        f"The results of Gao, Iosifidis, Huang, Tassiulas and Li (IEEE JSAC, 2014), negotiated by agents in bargainsim "
        f"{__version__} with `bargainsim paper --markets {markets} --seed {seed}`. Each figure is also here as PDF and "
        "each table as CSV. The files in `markets/` are scenarios that `bargainsim run` takes.",
        "## Figures",
        *(f"![{name.replace('-', ' ')}]({name}.png)" for name in figures),
        "## Published numbers",
        "The paper does not give its cost function, prices or efficiencies. A *calibrated* number was fitted to the "
        "published one, so their agreement is no evidence. An *assumed* one rests on our own choice of those inputs.",
        _markdown(("Quantity", "Published", "Ours", "Status"), [list(row.values()) for row in done.published]),
        "## Claims",
        f"Each claim was tried on {len(AWKWARD)} fixed markets that are known to be awkward, and on those of {markets} "
        "random ones to which it applies. One failure on either kind counts against it. A pass is no proof.",
        _markdown(claim_header, [_claim_row(result) for result in checked]),
        "## Worked examples",
        "Four like APOs, as in the built-in `example`; ψ(k) is welfare when k of them offload.",
        _markdown(example_header, [list(row.values()) for row in done.examples]),
    ]
    return "\n\n".join(parts) + "\n"
