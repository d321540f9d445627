"""Settling who bargains as one, before a search over orders or coalitions starts from it."""

from typing import Unpack

from ..protocols.graph.conversion import GraphSource, with_graph
from ..scenarios.loading import Source
from ..scenarios.scenario import Scenario
from ..scenarios.setting_types import Settings
from ..solver import solve


def with_final_groups(source: Source, graph: GraphSource = None, **settings: Unpack[Settings]) -> Scenario:
    """Load a scenario whose groups are those that really bargain.

    If the APOs form their own groups first, the groups and the order that they end with are written into the
    scenario, and formation is turned off.
    """
    scenario = with_graph(source, graph, **settings)
    if scenario.formation is None:
        return scenario
    formed = solve(scenario).structure
    scenario = scenario.with_settings(groups=list(formed.groups.values()), formation="off")
    if scenario.waves is not None or scenario.parties.names == formed.names:
        return scenario
    return scenario.with_settings(order=formed.names)
