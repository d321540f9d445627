"""Messages in plain words."""

from ..agents.messages import Accept, Disclosure, Message, Offer, Price, Reject, Reopen, Share, Weights, Withdrawal
from ..economics.market import MNO
from ..support.text import figure


def in_words(message: Message) -> str:
    sender, recipient, body = message.sender, message.recipient, message.body
    match body:
        case Disclosure(apos=apos):
            own = [apo.name for apo in apos] == [sender]
            return f"{sender} discloses {'its loss curve' if own else f'{len(apos)} loss curves'} to {recipient}."
        case Weights(weights=weights):
            listed = ", ".join(f"{name} {figure(weight)}" for name, weight in weights[:6])
            return f"{sender} gives {recipient} the weights for its split: {listed}{', ...' * (len(weights) > 6)}."
        case Offer():
            verb = f"offers {recipient}" if sender == MNO else f"asks {recipient} for"
            volume = figure(sum(volume for _, volume in body.volumes))
            return (
                f"{sender} {verb} {figure(body.payment)} for {volume} Mbit/s{', as a final offer' * body.final}. "
                f"It expects {figure(body.payoff)} with this deal and {figure(body.disagreement)} without."
            )
        case Price():
            return f"{sender} posts {recipient} a price of {figure(body.unit_price)} for each Mbit/s."
        case Accept():
            return f"{sender} accepts. The deal with {recipient} is signed at {figure(body.payment)}."
        case Reject():
            return f"{sender} rejects the offer of {recipient}, and there is no deal: {body.reason}."
        case Withdrawal():
            return f"{sender} leaves {recipient} with no deal: {body.reason}."
        case Reopen():
            return f"{sender} reopens its deal with {recipient}, because another party has left."
        case Share():
            return f"{sender} pays its member {recipient} {figure(body.payment)} for {figure(body.volume)} Mbit/s."
    if hasattr(body, "in_words"):
        return str(body.in_words(sender, recipient))
    return f"{sender} sends {recipient} a message of the kind {message.kind}."
