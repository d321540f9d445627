"""Two order rules: one fixed before the talks, and one that picks each party as they unfold.

bargainsim solve random --plugin examples/order_cheapest.py --order cheapest
"""

import numpy as np

from bargainsim import ORDER_RULES, Lineup, LiveOrder


@ORDER_RULES.register("cheapest")
def cheapest(lineup: Lineup) -> list[str]:
    """The least loss for each MHz freed goes first."""
    price = np.divide(lineup.loss, lineup.relief, out=np.full(len(lineup.names), np.inf), where=lineup.relief > 0)
    return lineup.by(-price)


@ORDER_RULES.register("cheapest-until-refused")
@LiveOrder
def cheapest_until_refused(lineup: Lineup, waiting: list[str], paid: dict[str, float | None]) -> str:
    """Once a talk has failed, the MNO turns to whoever frees most."""
    ranking = lineup.by(lineup.relief) if None in paid.values() else cheapest(lineup)
    return next(name for name in ranking if name in waiting)
