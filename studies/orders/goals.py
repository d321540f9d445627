"""What an order can be best for. A goal is a function of the payoffs, and more is better."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ...support.registry import Registry


class Payoffs(dict[str, float]):
    """Each party's payoff by name. `mno` is the MNO's; `sellers` lists those of parties with an efficient volume."""

    def __init__(self, parties: Iterable[tuple[str, float]], mno: float, sellers: list[float]) -> None:
        super().__init__(parties)
        self.mno, self.sellers = mno, sellers


Goal = Callable[[Payoffs], float]
GOALS: Registry[Goal] = Registry("goal", first=("least", "equality", "mno", "apos"))


@GOALS.register("least")
def least(payoffs: Payoffs) -> float:
    return min(payoffs.sellers, default=0.0)


@GOALS.register("equality")
def equality(payoffs: Payoffs) -> float:
    """One less the Gini coefficient of the sellers' payoffs."""
    total, count = sum(payoffs.sellers), len(payoffs.sellers)
    if total <= 0:
        return 1.0
    spread = sum((2 * rank + 1 - count) * payoff for rank, payoff in enumerate(sorted(payoffs.sellers)))
    return 1 - spread / (count * total)


@GOALS.register("mno")
def mno(payoffs: Payoffs) -> float:
    return payoffs.mno


@GOALS.register("apos")
def apos(payoffs: Payoffs) -> float:
    return sum(payoffs.values())


@dataclass(frozen=True)
class OneParty:
    name: str

    def __call__(self, payoffs: Payoffs) -> float:
        return payoffs[self.name]
