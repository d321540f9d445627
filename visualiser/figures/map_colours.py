"""Sorting the APs on the map into classes of one colour, by volume, payoff or owner."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...economics.numerics.arrays import Floats
from ...records.outcome import Outcome
from ...scenarios.sites import Sites
from ..negotiation_state import NegotiationState
from .axes import round_values
from .drawing import MONEY_UNIT, compact_number

NEUTRAL_COLOUR = "#c9d1d9"  # for APs with no deal, or with none of the largest owners
_VIRIDIS = ("#fde725", "#7ad151", "#22a884", "#2a788e", "#414487")  # from low values to high
_OWNER_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000")


class ColourClass(NamedTuple):
    """The APs of one colour."""

    label: str
    colour: str
    includes: NDArray[np.bool_]  # for each AP, whether it is one of them


class ColourScheme(NamedTuple):
    """The title of the map's legend, and its classes from the top. Each AP is in one class."""

    title: str
    classes: list[ColourClass]


def colourings(sites: Sites) -> list[str]:
    """What these sites can be coloured by."""
    return ["volume", "payoff", "owner"] if sites.owner else ["volume", "payoff"]


def colour_scheme(state: NegotiationState, sites: Sites, colouring: str, equilibrium: Outcome | None) -> ColourScheme:
    """Sort the APs by one of the `colourings`, or by volume if these sites lack the one that is asked for."""
    if colouring == "owner" and sites.owner:
        return ColourScheme("Owner", _owner_classes(sites.owner))
    outcome = state.outcome
    has_deal = outcome.volume > 0
    if colouring == "payoff":
        expected_highest = equilibrium.payoff.max() if equilibrium else 0
        payoffs = state.without_noise(outcome.payoff)
        return ColourScheme(f"Payoff ({MONEY_UNIT})", _value_classes(payoffs, expected_highest, has_deal))
    expected_highest = equilibrium.volume.max() if equilibrium else 0
    return ColourScheme("Volume (Mbit/s)", _value_classes(outcome.volume, expected_highest, has_deal))


def _owner_classes(owners: Sequence[str | None]) -> list[ColourClass]:
    """A class for each of the owners with the most APs, and one for all others."""
    ap_counts = Counter(owner for owner in owners if owner)
    largest_owners = [owner for owner, _ in ap_counts.most_common(len(_OWNER_COLOURS))]
    rank_of: dict[str | None, int] = {owner: rank for rank, owner in enumerate(largest_owners)}
    unranked = -1
    ranks = np.array([rank_of.get(owner, unranked) for owner in owners])
    classes = [ColourClass(owner, _OWNER_COLOURS[rank], ranks == rank) for rank, owner in enumerate(largest_owners)]
    if (ranks == unranked).any():
        classes.append(ColourClass("others", NEUTRAL_COLOUR, ranks == unranked))
    return classes


def _value_classes(values: Floats, expected_highest: float, has_deal: NDArray[np.bool_]) -> list[ColourClass]:
    """Classes between round values, from the highest down, and one for the APs with no deal.

    They reach up to the equilibrium's highest value from the start, so a colour keeps its meaning from round to round.
    """
    low = min(values.min(), 0)
    high = max(values.max(), expected_highest) or 1.0
    # A range that does not start at 0 can take one class more than it has steps.
    max_steps = len(_VIRIDIS) - 1 if low < 0 else len(_VIRIDIS)
    edges = round_values(low, high, max_steps)
    colour_indices = np.linspace(0, len(_VIRIDIS) - 1, len(edges) - 1).round().astype(int)
    class_of_ap = np.digitize(values, edges[1:-1], right=True)
    classes = []
    for index, (start, end) in enumerate(pairwise(edges)):
        label = f"{compact_number(start)} to {compact_number(end)}"
        classes.append(ColourClass(label, _VIRIDIS[colour_indices[index]], has_deal & (class_of_ap == index)))
    return [*reversed(classes), ColourClass("no deal", NEUTRAL_COLOUR, ~has_deal)]
