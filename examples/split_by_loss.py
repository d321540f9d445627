"""A split: a group shares its payoff in proportion to what each member gives up.

bargainsim solve random --plugin examples/split_by_loss.py --group a1,a2,a3 --split loss
"""

from bargainsim import SPLITS, Claims


@SPLITS.register("loss")
def by_loss(claims: Claims, members: list[int]) -> list[float]:
    """A weight for each member: its loss at the efficient volumes."""
    return [claims.efficient.loss[member] for member in members]
