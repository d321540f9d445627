"""The interface of a strategy, and what it can see of its talk."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, ClassVar

import numpy as np

from ..economics.offloading.market import Apo
from ..support import limits
from ..support.errors import InputError, located, quoted
from ..support.parameters import build_checked, build_from_spec, check_range, spec_text
from ..support.registry import Registry


class Move(Enum):
    """What a strategy can do instead of naming a demand."""

    ACCEPT = "accept"
    REJECT = "reject"
    WALK_AWAY = "walk away"
    WAIT = "wait"  # no decision yet, as when a person plays; the strategy is asked again at the next step


class Talk:
    """One side's view of one talk. A share is a part of the surplus, from 0 to 1, and always this side's part.

    `demands` holds the shares that this side has asked for, and `offered` those that it has been offered.
    `nash_share` is its bargaining power. `final` says that the other side will make no further offer.
    `their_patience` is the other side's stated discount × (1 − risk). Shares within `slack` count as equal.
    `reopened` says that the two have met before in this run.
    """

    __slots__ = (
        "demands",
        "disagreement",
        "final",
        "is_mno",
        "loss",
        "nash_share",
        "offered",
        "partner",
        "reopened",
        "rng",
        "slack",
        "surplus",
        "their_patience",
        "worth",
    )

    def __init__(
        self, partner: str, is_mno: bool, nash_share: float, disagreement: float, rng: np.random.Generator
    ) -> None:
        self.partner = partner
        self.is_mno = is_mno
        self.nash_share = nash_share
        self.disagreement = disagreement
        self.rng = rng
        self.demands: list[float] = []
        self.offered: list[float] = []
        self.final = self.reopened = False
        self.their_patience = 1.0
        self.worth = self.loss = self.surplus = self.slack = 0.0

    def set_stakes(self, worth: float, loss: float) -> None:
        self.worth, self.loss, self.surplus = worth, loss, max(worth - loss, 0.0)
        # A share goes through a payment and back, and the two sides round the loss apart.
        self.slack = 1e-12 + 1e-14 * abs(worth) / self.surplus if self.surplus else 1.0


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """What to say in one talk. A subclass is a frozen dataclass whose fields are its parameters.

    One instance may serve many talks, so it keeps no state: the history is in `talk`.

    - `deadline`: the most offers that it makes in one talk. The last is marked final.
    - `discount`: what is left of its gain after each offer that is not accepted.
    - `risk`: the chance that the talk breaks down whenever it answers with a counter-offer.
    """

    haggles: ClassVar[bool] = True  # False if it can also play where the rules set the payments
    deadline: int = 1000
    discount: float = 1.0
    risk: float = 0.0

    def __post_init__(self) -> None:
        check_range(self, "deadline", least=1, most=limits.OFFERS_PER_TALK)
        check_range(self, "discount", above=0, most=1)
        check_range(self, "risk", below=1)

    def propose(self, talk: Talk) -> float | Move:
        """The share to ask for next."""
        raise NotImplementedError

    def respond(self, talk: Talk, offered: float) -> float | Move:
        """A move, or the share to ask for in a counter-offer.

        By default it accepts what it would have asked for anyway, and a final offer, which beats no deal.
        """
        demand = self.propose(talk)
        if isinstance(demand, Move):
            return demand
        return Move.ACCEPT if talk.final or offered >= demand - talk.slack else demand

    def disclose(self, apo: Apo) -> Apo:
        """What an APO claims about itself. It then bargains as if the claim were true."""
        return apo

    @property
    def spec(self) -> str | None:
        """How a file or the command line names this strategy; None if its class is not registered."""
        name = STRATEGIES.name_of(type(self))
        return None if name is None else spec_text(name, self)

    def __str__(self) -> str:
        return self.spec or type(self).__name__


STRATEGIES: Registry[type[Strategy]] = Registry(
    "strategy", f"{__package__}.strategies", first=("nash", "zeuthen", "refuse"), base=Strategy
)


def find_strategy(given: Any) -> Strategy:
    """A strategy from `name:key=value`, a table with a `name`, a class or an instance."""
    if isinstance(given, Strategy):
        return given
    if isinstance(given, type) and issubclass(given, Strategy):
        return given()
    if isinstance(given, str):
        return build_from_spec(STRATEGIES.find, "strategy", given)
    if not isinstance(given, Mapping):
        raise InputError(f"a strategy is a name ({', '.join(STRATEGIES)}), not {quoted(given)}")
    kind = STRATEGIES.find(given.get("name"))
    with located(f"strategy {given['name']!r}"):
        return build_checked(kind, {key: value for key, value in given.items() if key != "name"}, "parameter")
