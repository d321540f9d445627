"""What is happening, and why, in plain sentences with the real numbers."""

import inspect
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from ..agents.messages import FORMATION, Accept, Disclosure, Message, Offer, Price
from ..economics.offloading.market import MNO
from ..protocols.interface import find_protocol
from ..records.outcome import Outcome
from ..records.transcript import FORMATION_ENDINGS, in_words, welfare_lost_in_words
from ..support.errors import InputError
from ..support.text import number_text
from .negotiation_state import State, TalkSoFar
from .playback import Playback


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def summary_of(entry: object) -> str:
    """The first paragraph of a protocol's or strategy's docstring."""
    text = inspect.getdoc(type(entry)) if entry else None
    return " ".join((text or "").split("\n\n")[0].replace("`", "").split())


def headline(playback: Playback, party: str | None) -> tuple[str, str]:
    """What just happened in the talk of `party`, or in the one going on, and the reason behind it."""
    moment, talk = playback.moment, playback.talk(party)
    if playback.ended and party is None:
        return _verdict(playback)
    if talk is not None and (party or playback.turns or (talk.last and talk.last.round == moment.round)):
        return _what(playback, talk), _why(playback, talk)
    if party is not None:
        return f"The talk with {party} has not begun.", _protocol_in_words(playback)
    if moment.round == 0:
        sellers = counted(len(moment.market), "Wi-Fi owner")
        return f"A mobile operator (MNO) would pay {sellers} (APOs) to carry its traffic. Press Step.", (
            _protocol_in_words(playback)
        )
    return _other_messages(moment.sent)


def _protocol_in_words(playback: Playback) -> str:
    with suppress(InputError):
        protocol = find_protocol(playback.scenario.protocol)
        return f"Protocol {protocol}. {summary_of(protocol)}"
    return f"Protocol {playback.moment.protocol}."


def _other_messages(messages: Sequence[Message]) -> tuple[str, str]:
    if not messages:
        return "The last messages arrive, and nobody has more to say in this round.", ""
    if all(type(message.body) is Disclosure for message in messages):
        who = f"{messages[0].sender} discloses" if len(messages) == 1 else "the sellers disclose"
        return (
            f"Before the talks, {who} the cost of carrying the MNO's traffic.",
            "An APO loses by giving up bandwidth that its own customers might have paid for. From these loss curves "
            "the MNO works out what each deal is worth.",
        )
    if type(messages[0].body) in FORMATION:
        return in_words(messages[0]), (
            "Before the talks, the APOs take turns to choose their partners. The MNO quotes what each choice would "
            "bring, and a group forms only if all who are invited agree."
        )
    kinds = Counter(message.kind for message in messages)
    listed = ", ".join(f"{kind} × {count:,}" for kind, count in kinds.most_common(5))
    return in_words(messages[0]), f"This round's messages: {listed}." if len(messages) > 1 else ""


def _what(playback: Playback, talk: TalkSoFar) -> str:
    party, last = talk.party, talk.last
    surplus = f"{number_text(talk.surplus)} surplus"
    if last is None:
        return (
            f"{party} can carry {number_text(talk.volume)} Mbit/s, which is worth {number_text(talk.worth)} to the MNO and "
            f"costs {party} {number_text(talk.loss)}: there is a {surplus} to share."
        )
    if type(last.body) is Price:
        return (
            f"The MNO posts {party} a price of {number_text(last.body.unit_price)} for each Mbit/s: just enough for "
            f"{party} to choose the {number_text(talk.volume)} Mbit/s that the MNO wants."
        )
    if type(last.body) is Accept:
        gain = talk.gain(last.body.payment)
        return (
            f"{'The MNO' if last.sender == MNO else party} accepts {number_text(last.body.payment)}. Against no deal, "
            f"{party} gains {number_text(gain)} and the MNO {number_text(talk.surplus - gain)}."
        )
    if type(last.body) is not Offer:
        lost = f" The {surplus} is lost." if talk.state is State.FAILED and talk.surplus else ""
        return in_words(last) + lost
    payment = last.body.payment
    if talk.price is not None:
        return (
            f"At {number_text(talk.price.unit_price)} for each Mbit/s, {party} does best to sell {number_text(talk.volume)}: "
            f"it is paid {number_text(payment)} and loses {number_text(talk.loss)}."
        )
    amount = number_text(payment)
    offer = f"The MNO offers {amount} to {party}" if last.sender == MNO else f"{party} asks for {amount}"
    share = talk.gain(payment) / talk.surplus if talk.surplus else 0.0
    return (
        f"{offer}{' as a final offer' * (last.body.final and playback.bargains)}: the "
        f"{number_text(talk.loss)} that {party} loses, plus {_part(share)} of the {surplus}"
        f"{_against_nash(playback, talk, share)}."
    )


def _part(share: float) -> str:
    named = {0.0: "none", 0.5: "half", 1.0: "all"}
    return named.get(round(share, 9), f"{number_text(100 * share, 3)}%")


def _against_nash(playback: Playback, talk: TalkSoFar, share: float) -> str:
    if not playback.bargains:
        return ", as the rules require"
    power = playback.moment.power(talk.party)
    if abs(share - power) < 1e-9 or not talk.surplus:
        return ", which is the Nash split"
    return f"; the Nash split would pay {number_text(talk.loss + power * talk.surplus)}"


def _why(playback: Playback, talk: TalkSoFar) -> str:
    moment, notes = playback.moment, []
    if talk.state is State.IDLE:
        return f"Carrying any traffic would cost {talk.party} more than the MNO would pay for it."
    if talk.reopened:
        notes.append("This deal was reopened, because a party that it counted on has left.")
    if talk.worth:
        in_turn = moment.protocol == "sequential"
        stake = f"The deal is worth {number_text(talk.worth)} to the MNO, which expects {number_text(talk.disagreement)} without."
        notes.append(_place_in_line(playback, talk) if in_turn else stake)
    if (true_loss := _true_loss(playback, talk)) is not None:
        notes.append(f"{talk.party} bluffs: its true loss is {number_text(true_loss)}, not {number_text(talk.loss)}.")
    if moment.protocol != "sequential" and len(notes) < 2:
        notes.append(_protocol_in_words(playback))
    return " ".join(notes)


def _true_loss(playback: Playback, talk: TalkSoFar) -> float | None:
    moment = playback.moment
    volumes = talk.offers[0].body.volumes if talk.offers else ()
    if not any(name in moment.ledger.bluffs for name, _ in volumes):
        return None
    return sum(moment.market.apos[moment.market.index[name]].loss(volume) for name, volume in volumes)


def _place_in_line(playback: Playback, talk: TalkSoFar) -> str:
    """The paper's lesson: signed deals count in full against a party's worth, and later talks only in part."""
    moment, party, worth = playback.moment, talk.party, number_text(talk.worth)
    place, plan = moment.parties.place_of[party], playback.equilibrium()
    if not isinstance(plan, Outcome) or moment.ledger.bluffs:
        return f"The deal is worth {worth} to the MNO, given {counted(talk.signed_before, 'signed deal')}."
    later = int((moment.parties.total(plan.volume)[place + 1 :] > 0).sum())
    if later:
        return (
            f"With {counted(later, 'talk')} still to come, the deal is worth {worth} to the MNO; in last place it "
            f"would be worth {number_text(_worth_last(playback, plan, place))}. Signed deals ease the MNO's load for "
            "certain, but it counts on later ones only in part, since it must yet share their gains."
        )
    first = moment.first
    if first is None or first is talk or not talk.signed_before or not first.relief or len(moment.market.cells) > 1:
        return f"No talk comes later, so the deal is worth just what it takes off the MNO's cost: {worth}."
    return (
        f"{party} comes last, when {counted(talk.signed_before, 'signed deal has', 'signed deals have')} already "
        f"eased the load. Each MHz that it frees is worth {number_text(talk.worth / talk.relief)} to the MNO, against "
        f"{number_text(first.worth / first.relief)} in the first talk, with {first.party}."
    )


def _worth_last(playback: Playback, plan: Outcome, place: int) -> float:
    """What the party's relief would save if all later parties had signed before it."""
    moment = playback.moment
    parties, market = moment.parties, moment.market
    failed = [other for other in map(parties.place_of.__getitem__, moment.ledger.failed) if other < place]
    with_it, without = (
        market.saving(plan.allocation.without(parties.holds(absent)).cell_relief(market))
        for absent in (failed, [*failed, place])
    )
    return with_it - without


def _verdict(playback: Playback) -> tuple[str, str]:
    outcome, tidy = playback.moment.outcome, playback.moment.tidy
    result = (
        f"{outcome.agreed.sum():,} of {counted(len(outcome.structure), 'party', 'parties')} signed. Of a welfare of "
        f"{number_text(outcome.welfare)}, the MNO gets {number_text(tidy(outcome.mno_payoff))} and the APOs "
        f"{number_text(tidy(outcome.payoff.sum()))}."
    )
    if playback.seat is not None:
        return _score(playback, playback.seat), result
    notes = " ".join(filter(None, (_formed(outcome), welfare_lost_in_words(outcome))))
    return result, notes or _first_and_last(playback) or _protocol_in_words(playback)


def _formed(outcome: Outcome) -> str:
    if outcome.formation is None:
        return ""
    ending, moves, cost = outcome.formation
    costs = f" Coordinating costs the groups {number_text(cost)}, to come out of these payoffs." if cost else ""
    return f"The APOs chose their groups in {counted(moves, 'move')}: {FORMATION_ENDINGS[ending]}.{costs}"


def _first_and_last(playback: Playback) -> str:
    moment = playback.moment
    signed = [talk for talk in moment.talks.values() if talk.state is State.SIGNED and talk.relief]
    if moment.protocol != "sequential" or len(signed) < 2 or len(moment.market.cells) > 1:
        return ""
    first, last = signed[0], signed[-1]
    payoffs = moment.parties.total(moment.tidy(moment.outcome.payoff))
    gains = [number_text(payoffs[moment.parties.place_of[talk.party]]) for talk in (first, last)]
    rates = [talk.worth / talk.relief for talk in (first, last)]
    falls = rates[1] < rates[0] * (1 - 1e-9)
    return (
        f"{first.party} went first and gains {gains[0]}; {last.party} went last and gains {gains[1]}. A freed MHz was "
        f"worth {number_text(rates[0])} in the first talk and {number_text(rates[1])} in the last"
        f"{': the more relief the MNO is sure of, the less it needs the next' * falls}."
    )


def _score(playback: Playback, seat: str) -> str:
    outcome, plan = playback.moment.outcome, playback.equilibrium()

    def payoff(result: Outcome) -> float:
        parties = outcome.structure
        return result.mno_payoff if seat == MNO else float(parties.total(result.payoff)[parties.place_of[seat]])

    mine = f"As {'the MNO' if seat == MNO else seat} you got {number_text(playback.moment.tidy(payoff(outcome)))}"
    if not isinstance(plan, Outcome):
        return f"{mine}."
    gap = payoff(outcome) - payoff(plan)
    if abs(gap) <= 1e-9 * plan.welfare:
        return f"{mine}, just what the Nash solution gives."
    return f"{mine}: {number_text(abs(gap))} {'more' if gap > 0 else 'less'} than the Nash solution's {number_text(payoff(plan))}."
