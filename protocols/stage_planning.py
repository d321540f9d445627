"""A building block for protocols that choose their next talks as they go."""

from collections.abc import Sequence

import numpy as np

from ..agents.book import Book, Terms
from ..economics.equilibria.staged import StagedTalks
from ..economics.offloading.allocation import Allocation


def plan_stage(book: Book, allocation: Allocation, places: Sequence[int]) -> list[Terms]:
    """Terms for talks with the parties at `places`, held at once at the volumes of `allocation`.

    The MNO counts on the deals signed so far, and expects to meet all others one at a time afterwards. Their
    order does not change its payoff, so it need not know it. Each call looks at the whole market.
    """
    parties, now = book.parties, set(places)
    first = [*sorted(book.signed.keys() - now), *places]
    order = list(dict.fromkeys([*first, *range(len(parties))]))
    stage = np.maximum(np.arange(len(parties)) - len(first) + 1, 0)
    remaining = allocation.without(parties.holds(book.failed))
    plan = StagedTalks(book.market, remaining, parties.reordered(order), stage)
    book.error = max(book.error, plan.error)
    signed = len(first) - len(places)
    expected = book.market.saving(remaining.cell_relief(book.market))
    expected -= sum(book.signed[place].payment for place in first[:signed])
    kept = np.where(stage > 0, plan.weight, plan.parties.power)
    expected -= float((plan.loss + kept * plan.surplus)[signed:].sum())
    return [
        book.terms(allocation, place, surplus=plan.surplus[position], expected=expected)
        for position, place in enumerate(places, signed)
    ]
