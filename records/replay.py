"""Reading a trace: the outcome is rebuilt from the header, the disclosures and the accepted offers."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..agents.messages import KINDS, Disclosure, Message
from ..economics.offloading.market import APO_NUMBERS, MNO, Apo, Market
from ..economics.offloading.parties import Group, Parties
from ..scenarios.files.apos import APO_KEYS, APO_TABLE_KEYS, apo_columns
from ..scenarios.files.reading import read_cells, read_market
from ..scenarios.files.rows import read_rows
from ..scenarios.settings import read_groups
from ..support.documents import check_format, parse_json
from ..support.errors import InputError, located, quoted, unknown_name
from ..support.files import PathLike, decode, read_bytes
from ..support.parameters import convert, hints_of
from .audit import Audit
from .ledger import Ledger
from .outcome import Outcome
from .trace import AMOUNTS, FORMAT

Record = dict[str, Any]


def replay(path: PathLike) -> Outcome:
    """The outcome of a trace, rebuilt and checked from the file alone."""
    return parse_trace(read_bytes(path), str(path))


def parse_trace(data: bytes, source: str) -> Outcome:
    with located(source):
        records = _records(decode(data, source))
        header_line, header = next(records, (1, {}))
        with located(f"line {header_line}"):
            if "format" not in header or "cells" not in header:
                raise InputError("not a trace: the first line must be a header with 'format' and 'cells'")
            check_format(header["format"], FORMAT, "trace")
        lines, rest = [header_line], []
        for line, record in records:
            lines.append(line)
            rest.append(record)
        _check_numbering(header, rest, lines)
        return _Reader(header, rest, lines).outcome()


def _records(text: str) -> Iterator[tuple[int, Record]]:
    for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), start=1):
        if line.strip():
            try:
                record = parse_json(line)
            except json.JSONDecodeError as error:
                raise InputError(f"line {number}: not valid JSON; is the trace cut off? ({error.msg})") from None
            except ValueError as error:
                raise InputError(f"line {number}: {error}") from None
            if not isinstance(record, dict):
                raise InputError(f"line {number}: expected a JSON object, not {quoted(record)}")
            yield number, record


def _field(record: Record, key: str, annotation: Any) -> Any:
    if key not in record:
        raise InputError(f"missing key {key!r}")
    return convert(key, record[key], annotation)


def _check_numbering(header: Record, records: list[Record], lines: list[int]) -> None:
    for seq, record in enumerate(records, start=1):
        if record.get("seq") != seq:
            raise InputError(
                f"line {lines[seq]}: expected message {seq}, found 'seq' {quoted(record.get('seq'))}; "
                "a message is missing, repeated or out of order"
            )
    with located(f"line {lines[0]}"):
        count = _field(header, "messages", int)
    if len(records) != count:
        cause = "the trace is cut off" if len(records) < count else "messages were added"
        raise InputError(f"line {lines[-1]}: {cause}: it ends after {len(records)} messages, not {count}")
    if header.get("complete") is not True:
        raise InputError(f"line {lines[-1]}: the run stopped here before its end, so there is no outcome")


class _Reader:
    def __init__(self, header: Record, records: list[Record], lines: list[int]) -> None:
        self._header, self._records, self._lines = header, records, lines
        with located(f"line {lines[0]}"):
            self._cells = read_cells({}, _field(header, "cells", list[Any]), None)[0]
            self._names = _field(header, "apos", list[str])
            self._parties = self._read_parties()

    def _read_parties(self) -> Parties:
        names, entries = self._names, _field(self._header, "parties", list[dict[str, Any]])
        stated = [
            Group(_field(entry, "name", str), _field(entry, "members", tuple[str, ...]), _field(entry, "power", float))
            for entry in entries
        ]
        if sorted(member for party in stated for member in party.members) != sorted(set(names)) or MNO in names:
            raise InputError("'parties' must hold each of 'apos' once")
        groups = read_groups([party for party in stated if party.members != (party.name,)], dict.fromkeys(names))
        power = {member: party.power for party in stated for member in party.members}
        listed = Parties(names, np.array([power[name] for name in names]), np.ones(len(names)), np.arange(len(names)))
        parties = listed.regrouped(groups)
        return parties.reordered([parties.place_of[party.name] for party in stated])

    def _market(self, apos: list[Any], areas: Any = None) -> Market:
        if areas is not None:
            apos = [{key: apo[key] for key in apo if key not in (*APO_NUMBERS[:2], "cell")} for apo in apos]
        return read_market(
            self._cells, apo_columns(read_rows("apos", apos, APO_KEYS, APO_TABLE_KEYS, None), {}), areas, None
        )

    def _claims(self) -> tuple[Market, dict[str, Record]]:
        """The market as it was disclosed to the MNO."""
        claims: dict[str, Record] = {}
        found: dict[str, int] = {}
        for line, record in zip(self._lines[1:], self._records, strict=True):
            if record.get("kind") == "disclosure" and record.get("recipient") == MNO:
                with located(f"line {line}"):
                    for apo in _field(record, "apos", list[dict[str, Any]]):
                        claims[_field(apo, "name", str)], found[apo["name"]] = apo, line
                        if apo.get("demand") == {"kind": "python"}:
                            raise InputError("this demand was a Python object, which a trace cannot hold")
        for name in self._names:
            if name not in claims:
                raise InputError(f"line {self._lines[-1]}: the trace ends with no disclosure of {quoted(name)}")
        try:
            return self._market([claims[name] for name in self._names], self._header.get("areas")), claims
        except InputError:
            for name in self._names:
                with located(f"line {found[name]}"):
                    self._market([claims[name]])
            with located(f"line {self._lines[0]}"):
                raise

    def _message(self, record: Record, claims: dict[str, Apo]) -> Message:
        name = _field(record, "kind", str)
        if name not in KINDS:
            raise unknown_name("'kind'", name, KINDS)
        kind, values = KINDS[name], {}
        for key, annotation in hints_of(kind).items():
            if kind is Disclosure and key == "apos":
                names = [_field(apo, "name", str) for apo in _field(record, key, list[dict[str, Any]])]
                if not claims.keys() >= set(names):
                    raise unknown_name("APO", min(set(names) - claims.keys()), claims)
                values[key] = tuple(claims[name] for name in names)
            elif key in AMOUNTS:
                values[key] = tuple(_field(record, key, dict[str, float]).items())
            elif key in record or key not in kind._field_defaults:
                values[key] = _field(record, key, annotation)
        sender, recipient = _field(record, "sender", str), _field(record, "recipient", str)
        return Message(record["seq"], _field(record, "round", int), sender, recipient, kind(**values))

    def outcome(self) -> Outcome:
        header, (claimed, records) = self._header, self._claims()
        claims, messages = dict(zip(self._names, claimed.apos, strict=True)), []
        for line, record in zip(self._lines[1:], self._records, strict=True):
            with located(f"line {line}"):
                messages.append(self._message(record, claims))
        Audit(claimed, self._parties, messages, self._lines).check()
        with located(f"line {self._lines[0]}"):
            market = claimed
            if truth := _field(header, "true_curves", list[dict[str, Any]]):
                records |= {_field(apo, "name", str): apo for apo in truth}
                market = self._market([records[name] for name in self._names], header.get("areas"))
            outcome = (
                Ledger(market, messages)
                .catch_up()
                .outcome(
                    _field(header, "protocol", str),
                    self._parties,
                    _field(header, "error_bound", float),
                    optimality_gap=_field(header, "optimality_gap", float),
                    assumptions=_field(header, "assumptions", tuple[str, ...]),
                )
            )
            _check_totals(header, outcome)
        return outcome


def _check_totals(header: Record, outcome: Outcome) -> None:
    """No message repeats the cost or the load, so a change to them shows only in the totals."""
    for key in ("mno_payoff", "welfare"):
        stated, found = _field(header, key, float), getattr(outcome, key)
        if not abs(stated - found) <= 1e-9 * outcome.saving + outcome.error_bound:
            raise InputError(
                f"the header states a {key!r} of {stated:.12g}, but its cells and the messages give {found:.12g}; "
                "a cost, a load or a disclosure was changed"
            )
