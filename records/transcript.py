"""Messages and losses in plain words."""

from ..agents.messages import (
    Accept,
    Decline,
    Disclosure,
    Enquiry,
    Invite,
    Join,
    Leave,
    Members,
    Message,
    Offer,
    Price,
    Quote,
    Regroup,
    Reject,
    Reopen,
    Settled,
    Share,
    Standby,
    Stay,
    Weights,
    Withdrawal,
)
from ..economics.offloading.market import MNO
from ..support.text import number_text
from .outcome import Outcome


def in_words(message: Message) -> str:
    sender, recipient, body = message.sender, message.recipient, message.body
    match body:
        case Disclosure(apos=apos):
            own = [apo.name for apo in apos] == [sender]
            return f"{sender} discloses {'its loss curve' if own else f'{len(apos)} loss curves'} to {recipient}."
        case Weights(weights=weights):
            listed = ", ".join(f"{name} {number_text(weight)}" for name, weight in weights[:6])
            return f"{sender} gives {recipient} the weights for its split: {listed}{', ...' * (len(weights) > 6)}."
        case Offer():
            payment = number_text(body.payment)
            bid = f"offers {payment} to {recipient}" if sender == MNO else f"asks {payment} of {recipient}"
            volume = number_text(sum(volume for _, volume in body.volumes))
            return (
                f"{sender} {bid} for {volume} Mbit/s{', as a final offer' * body.final}. "
                f"It expects {number_text(body.payoff)} with this deal and {number_text(body.disagreement)} without."
            )
        case Price():
            return f"{sender} posts {recipient} a price of {number_text(body.unit_price)} for each Mbit/s."
        case Accept():
            return f"{sender} accepts. The deal with {recipient} is signed at {number_text(body.payment)}."
        case Reject():
            return f"{sender} rejects the offer of {recipient}, and there is no deal: {body.reason}."
        case Withdrawal():
            return f"{sender} leaves {recipient} with no deal: {body.reason}."
        case Reopen():
            return f"{sender} reopens its deal with {recipient}, because another party has left."
        case Standby() if sender == MNO:
            return f"{sender} has nothing to buy from {recipient} now, and asks if it would step in for another."
        case Standby():
            return f"{sender} would step in."
        case Share():
            return f"{sender} pays its member {recipient} {number_text(body.payment)} for {number_text(body.volume)} Mbit/s."
    return _formation_in_words(message)


FORMATION_ENDINGS = {
    "stable": "nobody wants a move that its new partners would accept",
    "cycle": "the moves go round in a cycle, so the groups are not stable",
    "limit": "the limit on moves is reached, so the groups may not be stable",
}


def _company(name: str, members: Members) -> str:
    others = [member for member in members if member != name]
    more = f" and {len(others) - 4} more" if len(others) > 4 else ""
    return f"with {', '.join(others[:4])}{more}" if others else "alone"


def _formation_in_words(message: Message) -> str:
    sender, recipient, body = message.sender, message.recipient, message.body
    match body:
        case Quote(present=present, prospects=prospects):
            shown = sorted(prospects, key=lambda prospect: -prospect.payoff)[:3]
            others = [f"; {number_text(one.payoff)} {_company(recipient, one.members)}" for one in shown]
            more = f"; and {len(prospects) - 3} more" if len(prospects) > 3 else ""
            verb = f"gives {recipient} its turn and quotes" if body.reply_to is None else f"quotes {recipient}"
            now = f"{number_text(present.payoff)} as it is, {_company(recipient, present.members)}"
            return f"{sender} {verb} {now}{''.join(others)}{more}."
        case Invite(members=members):
            return f"{sender} invites {recipient} to bargain {_company(recipient, members)}."
        case Enquiry(members=members):
            return f"{sender} asks {recipient} what it would get {_company(sender, members)}."
        case Join():
            return f"{sender} agrees to join {recipient}."
        case Decline():
            return f"{sender} declines to join {recipient}: it would lose {number_text(body.loss)}."
        case Leave():
            return f"{sender} leaves its partner {recipient}."
        case Stay():
            return f"{sender} stays as it is."
        case Regroup(members=members):
            return f"{sender} tells {recipient} that it now bargains {_company(sender, members)}."
        case Settled(members=members):
            return f"{sender} tells {recipient} to bargain {_company(recipient, members)}: {FORMATION_ENDINGS[body.ending]}."
    if hasattr(body, "in_words"):
        return str(body.in_words(sender, recipient))
    return f"{sender} sends {recipient} a message of the kind {message.kind}."


def welfare_lost_in_words(outcome: Outcome) -> str:
    """A sentence on how much welfare was lost and why; "" if none beyond the error bound."""
    if outcome.welfare_lost <= outcome.error_bound:
        return ""
    parts = {"breakdown": outcome.lost_to_breakdown, "delay": outcome.lost_to_delay}
    causes = "".join(f"; {number_text(lost)} of it to {cause}" for cause, lost in parts.items() if lost)
    volumes = f", as volumes differ from the efficient ones by {outcome.volume_difference:.1%}"
    lost, best = number_text(outcome.welfare_lost), number_text(outcome.efficient_welfare)
    return f"Welfare lost: {lost} of the efficient {best}{causes or volumes}."
