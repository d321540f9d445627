"""How the report names and prints a study's figures."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....plots.estimates import Panel
from ....support.text import number_text
from ..statistics.grid import Estimate
from .page import Number


class Quantity(NamedTuple):
    key: str
    title: str
    percent: bool = False

    def cell(self, estimate: Estimate | None, difference: bool = False) -> Number:
        """The mean, to the digits that its margin supports. A difference is bold if its interval leaves out 0."""
        if estimate is None or not estimate.replications:
            return Number("–")
        unit = "" if not self.percent else " pp" if difference else "%"
        mean, margin = (value * (100 if self.percent else 1) for value in estimate[:2])
        text, spread = number_text(mean), number_text(margin, 2)
        if 1e-5 < margin < 1e9 and abs(mean) < 1e6 * margin:
            decimals = max(1 - math.floor(math.log10(margin)), 0)
            text, spread = (f"{round(value, decimals) + 0.0:,.{decimals}f}" for value in (mean, margin))
        sign = "+" if difference and mean > 0 else ""
        below = "" if math.isnan(margin) else f"± {spread}"
        return Number(sign + text.replace("-", "−") + unit, below, difference and abs(mean) > margin)

    def panel(self, estimates: Sequence[Estimate], shape: tuple[int, ...] = (-1,)) -> Panel:
        mean, margin, _ = np.array(estimates, float).T
        return Panel(self.title, mean.reshape(shape), margin.reshape(shape), self.percent)


WELFARE = Quantity("welfare", "Welfare")
MNO_PAYOFF = Quantity("mno_payoff", "MNO's payoff")
APO_PAYOFF = Quantity("apo_payoff", "APOs' payoff")
MNO_SHARE = Quantity("mno_share", "MNO's share", percent=True)
GINI = Quantity("apo_gini", "Inequality among APOs")
AGREEMENT = Quantity("agreement_rate", "Agreement rate", percent=True)
LOST = Quantity("welfare_lost", "Welfare lost")
TALKS = (Quantity("rounds", "Rounds"), Quantity("messages", "Messages"))
SCORES = tuple(
    Quantity(key, title, percent=True)
    for key, title in (("score", "Score"), ("as_mno", "As MNO"), ("as_apo", "As APOs"))
)

GLOSSARY = (
    "Welfare is the sum of all payoffs, in the scenario's money. Welfare lost is what the efficient volumes would add.",
    "The MNO's share is its payoff over welfare, taken in each run and then averaged.",
    "Runs with no welfare have no share and no inequality, and are left out of those two means.",
    "Inequality is the Gini coefficient of all APOs' payoffs: 0 if they are equal, near 1 if one APO gets everything.",
    "The agreement rate is deals over deals plus failed talks. A party with nothing to trade counts as neither.",
    "Intervals are Student's t over replications, each averaged over the keys that a table does not show. They cover "
    "chance in the markets and the talks, not error in the assumptions, and are not adjusted for many comparisons.",
)
