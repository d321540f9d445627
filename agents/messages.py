"""What agents can say to each other. A message is an immutable envelope around one typed body."""

from typing import Any, Literal, NamedTuple

from ..economics.offloading.market import Apo

Amounts = tuple[tuple[str, float], ...]  # (name, amount) pairs
Members = tuple[str, ...]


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


class Standby(NamedTuple):
    """The MNO asks a party with no volume whether it would step in for another. The same message says yes."""


class Share(NamedTuple):
    """A member's part of its group's deal. It replaces any earlier share."""

    volume: float
    payment: float


class Prospect(NamedTuple):
    """What an APO would get as one of `members`, before any cost of coordinating."""

    members: Members
    payoff: float


class Quote(NamedTuple):
    """The MNO's forecasts for an APO, each within `error`. One that answers no enquiry gives the APO its turn."""

    present: Prospect
    prospects: tuple[Prospect, ...]
    error: float
    reply_to: int | None = None


class Invite(NamedTuple):
    """Proposes the group `members` to one of them."""

    members: Members


class Enquiry(NamedTuple):
    """Asks the MNO what the sender would get in the group `members`."""

    members: Members


class Join(NamedTuple):
    """Agrees to the invitation `reply_to`. The group forms if all who were invited agree."""

    reply_to: int


class Decline(NamedTuple):
    """Turns down the invitation `reply_to`, which would cost the sender `loss`."""

    reply_to: int
    loss: float


class Leave(NamedTuple):
    """Tells a partner that the sender has left their group."""


class Stay(NamedTuple):
    """Ends the sender's turn with no move."""


class Regroup(NamedTuple):
    """Ends the sender's turn: it is now one of `members`."""

    members: Members


class Settled(NamedTuple):
    """Ends formation, after `moves` moves. The recipient is one of `members`, and bears `cost` to coordinate."""

    members: Members
    ending: Literal["stable", "cycle", "limit"]
    moves: int
    cost: float


FORMATION = (Quote, Invite, Enquiry, Join, Decline, Leave, Stay, Regroup, Settled)
NOTHING_TO_TRADE = "nothing to trade"

# A kind's name is its class's, in lower case.
KINDS: dict[str, type[Any]] = {
    kind.__name__.lower(): kind
    for kind in (Disclosure, Weights, Offer, Price, Accept, Reject, Withdrawal, Reopen, Standby, Share, *FORMATION)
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
