"""The networkx graph of membership and order, and the one pair of conversions between it and arrays.

Nodes have a `kind`: "mno", "apo" or "group". An edge whose `relation` is "member" leads from an APO to its
group; one whose `relation` is "next" leads from a party to one that bargains later, and from the MNO to the first.
"""

from __future__ import annotations

import os
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ...economics.offloading.market import MNO
from ...economics.offloading.parties import Group, Parties
from ...scenarios.loading import Source, load
from ...scenarios.scenario import Scenario
from ...scenarios.settings import read_groups
from ...support.errors import InputError, located, quoted, unknown_name
from ...support.files import PathLike
from ...support.parameters import convert

if TYPE_CHECKING:
    import networkx as nx  # at run time only where it is used, so that `solve` need not wait for it

GraphSource: TypeAlias = "nx.Graph | PathLike | None"  # a graph, the path of its file, or none

_RELATIONS = ("member", "next")


def to_graph(parties: Parties) -> nx.DiGraph:
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_node(MNO, kind="mno")
    powers = zip(parties.apo_names, parties.apo_power.tolist(), strict=True)
    graph.add_nodes_from((name, {"kind": "apo", "power": power}) for name, power in powers)
    for group in parties.groups.values():
        stated = {"power": group.power, "split": group.split}
        graph.add_node(group.name, kind="group", **{key: value for key, value in stated.items() if value})
        graph.add_edges_from(((member, group.name) for member in group.members), relation="member")
    graph.add_edges_from(pairwise([MNO, *parties.names]), relation="next")
    if parties.wave is not None:
        nx.set_node_attributes(graph, dict(zip(parties.names, parties.wave.tolist(), strict=True)), "wave")
    return graph


def redraw(graph: nx.DiGraph, parties: Parties) -> None:
    """Make `graph` describe `parties`, in place. A node that stays keeps the attributes that a user gave it."""
    new = to_graph(parties)
    graph.remove_nodes_from([node for node in graph if node not in new])
    graph.clear_edges()
    graph.update(new)


def from_graph(graph: nx.DiGraph, listed: Parties, source: object = "graph") -> Parties:
    """The parties that `graph` describes, for the APOs of `listed`.

    Any node that is neither the MNO nor an APO is a group. An edge with no `relation` means "next", and where
    the edges leave the order open, the listed order decides.
    """
    with located(source):
        if not graph.is_directed():
            raise InputError("it must be directed: edges lead to a group, or to a later party")
        apos = dict.fromkeys(listed.apo_names)
        if missing := [name for name in apos if name not in graph]:
            raise InputError(f"every APO needs a node; missing: {', '.join(map(quoted, missing[:8]))}")
        groups, successions = _read_edges(graph, apos)
        parties = replace(listed, apo_power=_powers(graph, listed)).regrouped(groups)
        return _in_order(graph, parties, successions)


def graph_of(source: Source, **settings: Any) -> nx.DiGraph:
    """The groups, order and power of a scenario, as a graph to edit. `settings` are those of `load`."""
    return to_graph(load(source, **settings).parties)


def with_graph(source: Source, graph: Any, **settings: Any) -> Scenario:
    """The scenario with the groups, order, waves and power of `graph`: a networkx graph, a file of one, or None.

    `settings` are those of `load`, and go over the graph.
    """
    if graph is None:
        return load(source, **settings)
    scenario = load(source, **{key: settings.pop(key) for key in ("seed", "overrides") if key in settings})
    if isinstance(graph, str | os.PathLike):
        from .files import read_graph

        parties = from_graph(read_graph(graph), scenario.listed, graph)
    elif hasattr(graph, "is_directed"):
        parties = from_graph(graph, scenario.listed)
    else:
        raise InputError(f"'graph' must be a networkx graph or the path of a file, not {quoted(graph)}")
    order: dict[str, Any] = {"order": parties.names}
    if parties.wave is not None:
        names = np.array(parties.names, object)
        order = {"waves": [names[parties.wave == wave].tolist() for wave in np.unique(parties.wave)]}
    scenario = replace(scenario, listed=parties.regrouped())
    return load(scenario.with_settings(groups=list(parties.groups.values()), **order), **settings)


def _read_edges(graph: nx.DiGraph, apos: dict[str, None]) -> tuple[tuple[Group, ...], list[tuple[str, str]]]:
    members: dict[Any, list[str]] = {node: [] for node in graph if node not in apos and node != MNO}
    successions = []
    for source, target, relation in graph.edges(data="relation", default="next"):
        relation = str(relation).strip().lower()
        if relation == "next":
            successions.append((source, target))
        elif relation != "member":
            raise InputError(
                f"edge {quoted(source)} to {quoted(target)}: {unknown_name('relation', relation, _RELATIONS)}"
            )
        elif target in members:
            members[target].append(source)
        else:
            raise InputError(f"{quoted(source)} is a member of {quoted(target)}, which is not a group")
    for node, names in members.items():
        if not names or not isinstance(node, str):
            raise InputError(
                f"the node {quoted(node)} is neither an APO of the scenario nor a group with members "
                "(an edge from a member to its group has the relation 'member')"
            )
    groups = [
        Group(node, tuple(names), graph.nodes[node].get("power"), graph.nodes[node].get("split"))
        for node, names in members.items()
    ]
    return read_groups(groups, apos), successions


def _powers(graph: nx.DiGraph, listed: Parties) -> Any:
    stated = dict(graph.nodes(data="power"))
    powers = listed.apo_power.copy()
    for index, name in enumerate(listed.apo_names):
        power = stated[name]
        if power is not None:
            powers[index] = power = convert(f"power of {name}", power, float)
            if not 0 < power < 1:
                raise InputError(f"node {quoted(name)}: 'power' must be strictly between 0 and 1, not {power:g}")
    return powers


def _in_order(graph: nx.DiGraph, parties: Parties, successions: list[tuple[str, str]]) -> Parties:
    import networkx as nx

    place_of, stated = parties.place_of, nx.get_node_attributes(graph, "wave")
    for source, target in successions:
        if target == MNO:
            raise InputError(f"the order has a cycle: {quoted(source)} leads back to the MNO, where it starts")
    pairs = [
        (place_of[source], place_of[target])
        for source, target in successions
        if source != MNO and (place_of[source] != place_of[target] or source == target)
    ]
    waves = None
    if stated:
        for name in parties.names:
            if name not in stated:
                raise InputError(f"node {quoted(name)}: missing 'wave'; give every party one, or none")
        waves = np.array([convert("wave", stated[name], float) for name in parties.names])
    if waves is None and all(earlier < later for earlier, later in pairs):
        return parties
    order_graph = nx.DiGraph(pairs)
    order_graph.add_nodes_from(range(len(parties)))
    try:
        order = list(nx.lexicographical_topological_sort(order_graph))
    except nx.NetworkXUnfeasible:
        cycle = [quoted(parties.names[place]) for place, _ in nx.find_cycle(order_graph)]
        raise InputError(f"the order has a cycle: {' → '.join([*cycle[:20], cycle[0]])}") from None
    if waves is None:
        return parties.reordered(order)
    order.sort(key=waves.__getitem__)
    return replace(parties.reordered(order), wave=np.unique(waves[order], return_inverse=True)[1])
