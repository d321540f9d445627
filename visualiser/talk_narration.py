"""The sentences about one talk: what its last move was, and why the deal is worth what it is."""

from ..agents.messages import Accept, Message, Offer, Price
from ..economics.offloading.market import MNO
from ..records.outcome import Outcome
from ..records.transcript import message_in_words
from ..support.text import counted, number_text
from .negotiation_state import NegotiationState, TalkSoFar, TalkStatus
from .playback import Playback
from .wording import summary_of

TOLERANCE = 1e-9  # a sentence speaks of no relative difference that is smaller
_SHARE_DECIMALS = 9  # a share that rounds to one of `_SHARE_WORDS` gets that word
_SHARE_WORDS = {0.0: "none", 0.5: "half", 1.0: "all"}


def describe_protocol(playback: Playback) -> str:
    protocol = playback.protocol
    if protocol is None:
        return f"Protocol {playback.state.protocol}."
    return f"Protocol {protocol}. {summary_of(protocol)}"


def describe_last_move(playback: Playback, talk: TalkSoFar) -> str:
    """Say what the talk's last message means. If the user has yet to open the talk, say what is at stake."""
    party = talk.party
    message = talk.last_message
    if message is None:
        return (
            f"{party} can carry {number_text(talk.volume)} Mbit/s, which is worth {number_text(talk.worth)} to the MNO "
            f"and costs {party} {number_text(talk.loss)}: there is a {number_text(talk.surplus)} surplus to share."
        )
    body = message.body
    if type(body) is Offer:
        return _describe_offer(playback, talk, message)
    if type(body) is Price:
        return (
            f"The MNO posts {party} a price of {number_text(body.unit_price)} for each Mbit/s: just enough for "
            f"{party} to choose the {number_text(talk.volume)} Mbit/s that the MNO wants."
        )
    if type(body) is Accept:
        sender = "The MNO" if message.sender == MNO else party
        gain = talk.party_gain(body.payment)
        return (
            f"{sender} accepts {number_text(body.payment)}. Against no deal, "
            f"{party} gains {number_text(gain)} and the MNO {number_text(talk.surplus - gain)}."
        )
    if talk.status is TalkStatus.FAILED and talk.surplus:
        return f"{message_in_words(message)} The {number_text(talk.surplus)} surplus is lost."
    return message_in_words(message)


def _describe_offer(playback: Playback, talk: TalkSoFar, offer: Message) -> str:
    party = talk.party
    payment = number_text(offer.body.payment)
    loss = number_text(talk.loss)
    if talk.posted_price is not None:
        return (
            f"At {number_text(talk.posted_price.unit_price)} for each Mbit/s, {party} does best to sell "
            f"{number_text(talk.volume)}: it is paid {payment} and loses {loss}."
        )
    proposal = f"The MNO offers {payment} to {party}" if offer.sender == MNO else f"{party} asks for {payment}"
    if offer.body.final and playback.is_bargaining:
        proposal += " as a final offer"
    share = talk.party_gain(offer.body.payment) / talk.surplus if talk.surplus else 0.0
    share_words = _SHARE_WORDS.get(round(share, _SHARE_DECIMALS), f"{number_text(100 * share, 3)}%")
    return (
        f"{proposal}: the {loss} that {party} loses, plus {share_words} of the {number_text(talk.surplus)} surplus"
        f"{_comparison_with_nash(playback, talk, share)}."
    )


def _comparison_with_nash(playback: Playback, talk: TalkSoFar, share: float) -> str:
    """The clause that ends the sentence about an offer. The Nash split pays loss + power × surplus."""
    if not playback.is_bargaining:
        return ", as the rules require"
    power = playback.state.power(talk.party)
    if abs(share - power) < TOLERANCE or not talk.surplus:
        return ", which is the Nash split"
    return f"; the Nash split would pay {number_text(talk.loss + power * talk.surplus)}"


def explain_stakes(playback: Playback, talk: TalkSoFar) -> str:
    """Say why the deal is worth what it is, and whether it was reopened or rests on a bluff."""
    if talk.status is TalkStatus.NOTHING_TO_TRADE:
        return f"Carrying any traffic would cost {talk.party} more than the MNO would pay for it."
    is_sequential = playback.state.protocol == "sequential"
    notes = []
    if talk.reopened:
        notes.append("This deal was reopened, because a party that it counted on has left.")
    if talk.worth and is_sequential:
        notes.append(_explain_worth_by_place(playback, talk))
    elif talk.worth:
        notes.append(
            f"The deal is worth {number_text(talk.worth)} to the MNO, "
            f"which expects {number_text(talk.disagreement)} without."
        )
    true_loss = _true_loss_behind_bluff(playback.state, talk)
    if true_loss is not None:
        notes.append(f"{talk.party} bluffs: its true loss is {number_text(true_loss)}, not {number_text(talk.loss)}.")
    has_room = len(notes) < 2
    if has_room and not is_sequential:
        notes.append(describe_protocol(playback))
    return " ".join(notes)


def _true_loss_behind_bluff(state: NegotiationState, talk: TalkSoFar) -> float | None:
    """What the deal truly costs the party, or None if none of its APOs has bluffed."""
    volumes = talk.offers[0].body.volumes if talk.offers else ()
    if not any(name in state.ledger.bluffs for name, _ in volumes):
        return None
    market = state.market
    return sum(market.apos[market.index[name]].loss(volume) for name, volume in volumes)


def _explain_worth_by_place(playback: Playback, talk: TalkSoFar) -> str:
    """Tell the lesson of sequential talks: signed deals lower a party's worth in full, and later talks only in part."""
    state = playback.state
    worth = number_text(talk.worth)
    place = state.parties.place_of[talk.party]
    equilibrium = playback.equilibrium()
    if equilibrium is None or state.ledger.bluffs:  # the equilibrium's volumes are not those that the MNO plans
        return f"The deal is worth {worth} to the MNO, given {counted(talk.earlier_deals, 'signed deal')}."
    later_volumes = state.parties.total(equilibrium.volume)[place + 1 :]
    later_talks = int((later_volumes > 0).sum())
    if later_talks:
        return (
            f"With {counted(later_talks, 'talk')} still to come, the deal is worth {worth} to the MNO; in last place "
            f"it would be worth {number_text(_worth_in_last_place(state, equilibrium, place))}. Signed deals ease the "
            "MNO's load for certain, but it counts on later ones only in part, since it must yet share their gains."
        )
    first = state.first_talk
    if first is None or first is talk or not talk.earlier_deals or not first.relief or len(state.market.cells) > 1:
        return f"No talk comes later, so the deal is worth just what it takes off the MNO's cost: {worth}."
    return (
        f"{talk.party} comes last, when {counted(talk.earlier_deals, 'signed deal has', 'signed deals have')} already "
        f"eased the load. Each MHz that it frees is worth {number_text(talk.worth_per_mhz)} to the MNO, against "
        f"{number_text(first.worth_per_mhz)} in the first talk, with {first.party}."
    )


def _worth_in_last_place(state: NegotiationState, equilibrium: Outcome, place: int) -> float:
    """What the party at `place` would add to the MNO's saving if all later parties had signed before it."""
    parties, market = state.parties, state.market

    def saving_without(places: list[int]) -> float:
        allocation = equilibrium.allocation.without(parties.holds(places))
        return market.saving(allocation.cell_relief(market))

    failed_places = [parties.place_of[party] for party in state.ledger.failed]
    failed_earlier = [other for other in failed_places if other < place]
    return saving_without(failed_earlier) - saving_without([*failed_earlier, place])
