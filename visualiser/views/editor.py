"""The side bar. Its lists come from the registries, so a plug-in's protocols and strategies appear in them."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ...agents.strategy import STRATEGIES, find_strategy
from ...economics.cooperative.splits import SPLITS
from ...economics.offloading.market import APO_NUMBERS, MNO
from ...protocols.interface import PROTOCOLS, find_protocol
from ...scenarios.files.costs_and_demands import cost_table, demand_table
from ...scenarios.generators.generator import GENERATORS
from ...scenarios.order_rules import ORDER_RULES
from ...scenarios.scenario import Scenario
from ...scenarios.settings import EVERYONE
from ...support.errors import InputError
from ...support.markup import Node, el
from ...support.parameters import fields_of
from ..edits import as_toml, has_size, strategy_of
from ..narration import summary_of
from ..person import seats
from ..playback import Recorded
from ..session import Session
from .controls import button, checkbox, entry, labelled, name_picker, select

_ROWS = 8
_CAPTIONS = {
    "traffic": "Traffic (Mbit/s)",
    "cell_efficiency": "Cell efficiency (bit/s/Hz)",
    "ap_efficiency": "AP efficiency (bit/s/Hz)",
    "bandwidth": "Bandwidth (MHz)",
    "unit_revenue": "Revenue per MHz",
    "unit_cost": "Cost per MHz",
    "power": "Bargaining power",
    "uncovered_traffic": "Uncovered traffic (Mbit/s)",
    "uncovered_efficiency": "Its efficiency (bit/s/Hz)",
}
_DOWNLOADS = {
    "scenario": "Scenario",
    "trace": "Trace",
    "results": "Results",
    "table": "Table",
    "figures": "Figures",
}


def editor(session: Session) -> Node:
    has_apos = len(session.scenario.market) > 0
    return el(
        "aside",
        _section("Market and rules", _market(session), _rules(session), open=True),
        has_apos and _section("Order and groups", _line_up(session), open=True),
        has_apos and _section("One party", _party(session)),
        _section("The MNO", _operator(session)),
        _section("Files", _files(), open=True),
        class_="editor",
    )


def _section(title: str, *body: Any, **attributes: Any) -> Node:
    return el("details", el("summary", title), el("div", *body), key=title, **attributes)


def _market(session: Session) -> list[Any]:
    scenario = session.scenario
    replaying = isinstance(session.playback, Recorded)
    return [
        labelled(select("Scenario", scenario.source, [*GENERATORS, *session.files], ["open"])),
        replaying and el("p", "This is a trace. A change starts a new negotiation on its market.", class_="hint"),
        has_size(scenario.source) and labelled(entry("Number of APOs", str(len(scenario.market)), ["size"])),
        labelled(entry("Seed", str(scenario.seed), ["seed"])),
    ]


def _rules(session: Session) -> list[Any]:
    scenario = session.scenario
    name, protocol = session.playback.moment.protocol.partition(":")[0], None
    with suppress(InputError):  # a trace may name a protocol that is not loaded
        protocol = find_protocol(scenario.protocol)
    return [
        labelled(select("Protocol", name, PROTOCOLS, ["setting", "protocol"]), title=summary_of(protocol)),
        _parameters("Protocol", protocol, ["protocol_parameter"]),
        name == "waves" and labelled(entry("Wave size", str(scenario.wave_size), ["setting", "wave_size"])),
        _strategy(scenario, EVERYONE, "Everyone's strategy"),
        labelled(name_picker("You play", session.playback.seat, seats(scenario), ["sit"], "nobody")),
    ]


def _strategy(scenario: Scenario, who: str, label: str) -> list[Any]:
    spec = strategy_of(scenario, who)
    name = spec.partition(":")[0]
    options = ({} if who == EVERYONE else {"": "as everyone"}) | {name: name for name in STRATEGIES}
    strategy = find_strategy(spec) if name in STRATEGIES else None
    return [
        labelled(select(label, name, options, ["strategy", who]), "Strategy", title=summary_of(strategy)),
        _parameters(label, strategy, ["strategy_parameter", who]),
    ]


def _parameters(label: str, owner: object, action: list[str]) -> Node | None:
    """A field for each of a dataclass's parameters, folded under a line that names those which are changed."""
    fields = fields_of(type(owner))
    if not fields:
        return None
    values = {name: getattr(owner, name) for name in fields}
    changed = [f"{name} {as_toml(value)}" for name, value in values.items() if value != fields[name].default]
    entries = [
        labelled(entry(f"{label}: {name}", as_toml(value), [*action, name]), name, data_wide=True)
        for name, value in values.items()
    ]
    summary = el("summary", ", ".join(changed) or "Parameters", aria_label=f"{label}: parameters")
    return el("details", summary, el("div", entries), class_="parameters", key=label)


def _edited(session: Session) -> str:
    parties = session.scenario.parties
    return session.edited if session.edited in parties.place_of else parties.names[0]


def _line_up(session: Session) -> list[Any]:
    scenario = session.scenario
    parties, order = scenario.parties, scenario.order
    rule = order if isinstance(order, str) else "listed" if order is None and not scenario.waves else "your own"
    first = max(min(parties.place_of[_edited(session)] - _ROWS // 2, len(parties) - _ROWS), 0)
    places = range(first, min(first + _ROWS, len(parties)))
    many = len(parties) > _ROWS
    return [
        labelled(select("Order", rule, ORDER_RULES, ["setting", "order"])),
        many and labelled(name_picker("Go to", _edited(session), parties.names, ["edit"])),
        el(
            "table",
            el("thead", el("tr", el("th", "Party", colspan=2), el("th", "Move"), el("th", "Refuses"))),
            el("tbody", [_party_row(session, place) for place in places]),
            class_="line-up",
        ),
        el(
            "div",
            button("Group the ticked", "group_ticked", disabled=len(session.ticked) < 2),
            many and el("span", f"{len(session.ticked)} of {len(parties):,} ticked", class_="hint"),
            class_="buttons",
        ),
        many and labelled(entry("Group by name", "", ["group"], placeholder="a1, a2, ...")),
        bool(scenario.groups) and labelled(select("A group's split", scenario.split, SPLITS, ["setting", "split"])),
        _formation(scenario),
    ]


def _formation(scenario: Scenario) -> list[Any]:
    options = {"off": "by you", "on": "by the APOs"}
    return [
        labelled(select("Groups chosen", "on" if scenario.formation else "off", options, ["setting", "formation"])),
        _parameters("Formation", scenario.formation, ["formation_parameter"]),
    ]


def _party_row(session: Session, place: int) -> Node:
    scenario = session.scenario
    parties = scenario.parties
    name = parties.names[place]
    refuses = strategy_of(scenario, name).partition(":")[0] == "refuse"
    moves = (("↑", "earlier", place, place == 0), ("↓", "later", place + 2, place == len(parties) - 1))
    return el(
        "tr",
        el("td", checkbox(f"Tick {name}", name in session.ticked, "tick", name)),
        el(
            "td",
            el("span", f"{place + 1}", class_="place"),
            el("span", name, title=name),
            place in parties.groups
            and button("Dissolve", "dissolve", name, class_="quiet", aria_label=f"Dissolve {name}"),
            class_="name",
        ),
        el(
            "td",
            [
                button(sign, "move", name, target, disabled=stuck, class_="quiet", aria_label=f"Move {name} {way}")
                for sign, way, target, stuck in moves
            ],
        ),
        el("td", checkbox(f"{name} refuses", refuses, "refuse", name)),
        key=name,
    )


def _party(session: Session) -> list[Any]:
    scenario, name = session.scenario, _edited(session)
    market, parties = scenario.market, scenario.parties
    place = parties.place_of[name]
    names = [*(group.name for group in scenario.groups), *market.names]
    fields: list[Any] = [
        labelled(name_picker("Party to edit", name, names, ["edit"]), "Party"),
        labelled(entry("Place", str(place + 1), ["move", name])),
        _strategy(scenario, name, "This party's strategy"),
    ]
    if name not in market.index:
        return [*fields, _keys(f"groups.{name}", {"power": float(parties.power[place])})]
    index = market.index[name]
    numbers = {key: float(getattr(market, key)[index]) for key in (APO_NUMBERS[2:] if market.areas else APO_NUMBERS)}
    return [
        *fields,
        _keys(f"apos.{name}", numbers | {"power": float(parties.apo_power[index])}),
        _kind(f"apos.{name}.demand", "Demand", demand_table(market.demand[index])),
    ]


def _operator(session: Session) -> list[Any]:
    scenario = session.scenario
    cells = {cell.name: cell for cell in scenario.market.cells}
    cell = cells.get(session.cell, scenario.market.cells[0])
    path = "mno" if list(cells) == ["cell"] else f"cells.{cell.name}"
    return [
        _strategy(scenario, MNO, "The MNO's strategy"),
        len(cells) > 1 and labelled(name_picker("Cell", cell.name, list(cells), ["edit_cell"])),
        _keys(path, {key: getattr(cell, key) for key in ("uncovered_traffic", "uncovered_efficiency")}),
        _kind(f"{path}.cost", "Cost", cost_table(cell.cost)),
    ]


def _keys(path: str, values: Mapping[str, Any], prefix: str = "") -> list[Node]:
    """A field for each of a table's keys. Its tooltip is the name that `--set` takes."""
    return [
        labelled(
            entry(f"{prefix} {key}" if prefix else _CAPTIONS[key], as_toml(value), ["key", f"{path}.{key}"]),
            title=f"{path}.{key}",
            data_wide=True,
        )
        for key, value in values.items()
    ]


def _kind(path: str, what: str, table: dict[str, Any] | None) -> list[Any]:
    """A cost's or demand's parameters one by one, and the whole table, in which its kind can be changed."""
    if table is None:
        return [el("p", f"The {what.lower()} is a Python object.", class_="hint")]
    whole = entry(f"{what} as a table", as_toml(table), ["key", path], class_="whole")
    return [
        el("h3", f"{what}: {table['kind']}"),
        _keys(path, {key: value for key, value in table.items() if key != "kind"}, what),
        el("label", el("span", "Or another kind, as in a file:", class_="hint"), whole),
    ]


def _files() -> list[Node]:
    chooser = el("input", type="file", aria_label="Upload a scenario or trace", action=["upload"])
    saves = [button(words, "download", what, aria_label=f"Download {what}") for what, words in _DOWNLOADS.items()]
    return [
        el("label", "Upload or drop a scenario or trace", chooser, class_="upload"),
        el("div", el("span", "Download", class_="hint"), saves, class_="downloads"),
    ]
