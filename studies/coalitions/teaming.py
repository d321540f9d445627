"""Who may team up, and what it costs them."""

import os
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...economics.numerics.arrays import Numbers
from ...scenarios.scenario import Scenario
from ...support.errors import InputError, InputWarning, located, quoted, unknown_name
from ...support.parameters import convert

LINKED_APOS = 5000  # the links are a square table


class Teaming:
    """Each pair inside a group costs `pair_cost`. A group has at most `size_limit` members, and is connected in the
    graph `team_up`; with `clique`, each of its pairs is linked there.

    `team_up` is "owner", "neighbours", "neighbours:METRES", a graph file or a networkx graph of APOs' names.
    """

    def __init__(
        self,
        scenario: Scenario,
        pair_cost: float = 0.0,
        size_limit: int | None = None,
        team_up: Any = None,
        clique: bool = False,
    ) -> None:
        self.count, self.clique = len(scenario.market), clique
        self.pair_cost = convert("pair_cost", pair_cost, float)
        if self.pair_cost < 0:
            raise InputError(f"'pair_cost' must not be negative, not {self.pair_cost:g}")
        size = convert("size_limit", size_limit, int | None)
        if size is not None and size < 1:
            raise InputError(f"'size_limit' must be at least 1, not {size}")
        self.size_limit = min(size or self.count, self.count)
        if team_up is not None and self.count > LINKED_APOS:
            raise InputError(f"a graph of who may team up has a limit of {LINKED_APOS:,} APOs, not {self.count:,}")
        with located("team_up"):
            self.links = None if team_up is None else _links(scenario, team_up) & ~np.eye(self.count, dtype=bool)
        rows: Any = [] if self.links is None else np.packbits(self.links, axis=1, bitorder="little")
        self._linked = [int.from_bytes(row.tobytes(), "little") for row in rows]

    def cost(self, size: Numbers) -> Numbers:
        """Of coordinating a group of `size`. Its members bear it equally."""
        return self.pair_cost * size * (size - 1) / 2

    def allows(self, members: Sequence[int]) -> bool:
        if len(members) > self.size_limit:
            return False
        return self.links is None or len(self._grown(members)) == len(members)

    def pieces(self, members: Sequence[int]) -> list[list[int]]:
        """`members` cut into allowed groups, each grown from the earliest member left."""
        pieces, left = [], list(members)
        while left:
            pieces.append(left[: self.size_limit] if self.links is None else self._grown(left))
            taken = set(pieces[-1])
            left = [member for member in left if member not in taken]
        return pieces

    def _grown(self, members: Sequence[int]) -> list[int]:
        group, waiting = list(members[:1]), list(members[1:])
        welcome, size = self._linked[group[0]] if group else 0, 0
        while size < len(group):
            size, passed = len(group), []
            for member in waiting:
                if welcome >> member & 1 and len(group) < self.size_limit:
                    group.append(member)
                    welcome = welcome & self._linked[member] if self.clique else welcome | self._linked[member]
                else:
                    passed.append(member)
            waiting = passed
        return group

    def islands(self) -> list[list[int]]:
        """Sets of APOs such that no allowed group spans two."""
        if self.size_limit == 1:
            return [[apo] for apo in range(self.count)]
        if self.links is None:
            return [list(range(self.count))]
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        count, island = connected_components(csr_array(self.links), directed=False)
        return [np.flatnonzero(island == number).tolist() for number in range(count)]


def _links(scenario: Scenario, team_up: Any) -> np.ndarray:
    if isinstance(team_up, str):
        kind, colon, metres = team_up.partition(":")
        if team_up == "owner":
            return _same_owner(scenario)
        if kind in ("neighbours", "neighbors"):
            return _neighbours(scenario, convert("metres", metres, float) if colon else None)
    if isinstance(team_up, str | os.PathLike):
        if not os.path.exists(team_up):
            raise InputError(
                f"{team_up}: no such file, and {unknown_name('rule', str(team_up), ('owner', 'neighbours'))}"
            )
        from ...protocols.graph.files import read_graph

        graph = read_graph(team_up)
        with located(os.fspath(team_up)):
            return _from_graph(scenario, graph)
    if not (hasattr(team_up, "nodes") and hasattr(team_up, "edges")):
        raise InputError(f"must be 'owner', 'neighbours', a graph file or a networkx graph, not {quoted(team_up)}")
    return _from_graph(scenario, team_up)


def _same_owner(scenario: Scenario) -> np.ndarray:
    if not any(scenario.sites.owner or ()):
        raise InputError("teaming up by owner needs the APOs' 'owner', and none has one")
    owners = np.array([owner or "" for owner in scenario.sites.owner or ()])
    number = np.unique(owners, return_inverse=True)[1]
    return (number[:, None] == number) & (owners != "")


def _neighbours(scenario: Scenario, metres: float | None) -> np.ndarray:
    """APs within `metres`; by default those that cover one area, or else whose ranges overlap."""
    market, sites = scenario.market, scenario.sites
    if metres is None and market.areas is not None:
        from scipy.sparse import csr_array

        entries = np.ones(len(market.areas.link_apo)), (market.areas.link_apo, market.areas.link_area)
        covers = csr_array(entries, shape=(len(market), len(market.areas.traffic)))
        return (covers @ covers.T).astype(bool).toarray()
    positions = sites.positions()
    if positions is None or np.isnan(positions[0]).any():
        raise InputError("neighbours need every APO's position: 'x' and 'y', or 'lat' and 'lon'")
    if metres is not None and metres < 0:
        raise InputError(f"the distance must not be negative, not {metres:g}")
    reach = sites.apos.get("range", np.array([np.nan])) if metres is None else np.full(len(market), metres / 2)
    if np.isnan(reach).any():
        raise InputError("not every APO has a 'range', so give a distance in metres, as in neighbours:200")
    points = positions[0]
    return np.array([np.hypot(*(points - point).T) <= reach + own for point, own in zip(points, reach, strict=True)])


def _from_graph(scenario: Scenario, graph: Any) -> np.ndarray:
    index = scenario.market.index
    if strangers := [str(node) for node in graph.nodes if str(node) not in index]:
        more = f"; {len(strangers) - 1} more nodes are not APOs either" if len(strangers) > 1 else ""
        raise InputError(f"{unknown_name('APO', strangers[0], index)}{more}")
    links = np.zeros((len(index), len(index)), bool)
    for one, other in graph.edges():
        links[index[str(one)], index[str(other)]] = True
    if not links.any():
        warnings.warn("the graph of who may team up has no links, so everyone stays alone", InputWarning, stacklevel=2)
    return links | links.T
