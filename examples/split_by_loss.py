"""A split: a group shares its payoff in proportion to what each member gives up.

bargainsim solve random --plugin examples/split_by_loss.py --group a1,a2,a3 --split loss
"""

from bargainsim import SPLITS


@SPLITS.register("loss")
def by_loss(claims, members):
    return claims.efficient.loss[members]
