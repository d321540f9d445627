"""What agents can say to each other. A message is an immutable envelope around one typed body."""

from typing import Any, NamedTuple

from ..economics.market import Apo

Amounts = tuple[tuple[str, float], ...]  # (name, amount) pairs


class Disclosure(NamedTuple):
    """The loss curves of an APO or of a group's members, and how patient the sender is."""

    apos: tuple[Apo, ...]
    discount: float = 1.0
    risk: float = 0.0


class Weights(NamedTuple):
    """Each member's weight in its group's split. Only the MNO knows the cost that the rule may need."""

    weights: Amounts


class Offer(NamedTuple):
    """`payment` for `volumes`, by APO, which free `relief`, by cell.

    The deal is `worth` so much to the MNO and costs the party `loss`. The sender gets `payoff` if it is
    accepted and `disagreement` if the talk fails. After a `final` offer the sender makes no other.
    """

    payment: float
    volumes: Amounts
    relief: Amounts
    worth: float
    loss: float
    disagreement: float
    payoff: float
    reply_to: int | None = None
    final: bool = False
    discount: float = 1.0
    risk: float = 0.0


class Price(NamedTuple):
    """A posted price for a unit of traffic. The MNO hopes for `volume`, which is `worth` so much to it."""

    unit_price: float
    volume: float
    relief: Amounts
    worth: float
    disagreement: float


class Accept(NamedTuple):
    """Signs the offer `reply_to`."""

    reply_to: int
    payment: float


class Reject(NamedTuple):
    """Declines the offer `reply_to` with no counter-offer, which ends the talk."""

    reply_to: int
    reason: str


class Withdrawal(NamedTuple):
    """Ends a talk with no deal, or says that there will be none."""

    reason: str


class Reopen(NamedTuple):
    """Sets aside the deal made by the accept `reply_to`, because the market that it assumed has changed."""

    reply_to: int


class Share(NamedTuple):
    """A member's part of its group's deal. It replaces any earlier share."""

    volume: float
    payment: float


NOTHING_TO_TRADE = "nothing to trade"

# Formation of groups and plug-ins may add kinds. A kind's name is its class's, in lower case.
KINDS: dict[str, type[Any]] = {
    kind.__name__.lower(): kind
    for kind in (Disclosure, Weights, Offer, Price, Accept, Reject, Withdrawal, Reopen, Share)
}


class Message(NamedTuple):
    """`seq` counts from 1. A message sent in one round arrives in the next."""

    seq: int
    round: int
    sender: str
    recipient: str
    body: Any

    @property
    def kind(self) -> str:
        return type(self.body).__name__.lower()
