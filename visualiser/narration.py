"""The two sentences above the tabs, which say with the real numbers what has just happened, and why.

This module picks what to speak of, and words the start and the end. talk_narration.py words a talk.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..agents.messages import FORMATION, Disclosure, Message
from ..economics.offloading.market import MNO
from ..records.outcome import Outcome
from ..records.overview import welfare_lost_in_words
from ..records.transcript import FORMATION_ENDINGS, message_in_words
from ..support.text import counted, number_text
from .negotiation_state import NegotiationState, TalkStatus
from .playback import Playback
from .talk_narration import TOLERANCE, describe_last_move, describe_protocol, explain_stakes

_KINDS_LISTED = 5  # of a round's messages, the most common


class Narration(NamedTuple):
    """What has happened, shown in large type, and the reason or background that is shown below it."""

    what: str
    why: str


def narrate(playback: Playback, party: str | None) -> Narration:
    """Tell of the talk of `party`, or with None, of whatever goes on in the round shown."""
    state = playback.state
    if playback.ended and party is None:
        return _narrate_end(playback)
    talk = playback.talk(party)
    if talk is not None:
        moved_this_round = talk.last_message is not None and talk.last_message.round == state.round
        if party or playback.awaiting_person or moved_this_round:
            return Narration(describe_last_move(playback, talk), explain_stakes(playback, talk))
    if party is not None:
        return Narration(f"The talk with {party} has not begun.", describe_protocol(playback))
    if state.round == 0:
        sellers = counted(len(state.market), "Wi-Fi owner")
        opening = f"A mobile operator (MNO) would pay {sellers} (APOs) to carry its traffic. Press Step."
        return Narration(opening, describe_protocol(playback))
    return _narrate_round_without_talk(state.round_messages)


def _narrate_round_without_talk(messages: Sequence[Message]) -> Narration:
    if not messages:
        return Narration("The last messages arrive, and nobody has more to say in this round.", "")
    first = messages[0]
    if all(type(message.body) is Disclosure for message in messages):
        who_discloses = f"{first.sender} discloses" if len(messages) == 1 else "the sellers disclose"
        return Narration(
            f"Before the talks, {who_discloses} the cost of carrying the MNO's traffic.",
            "An APO loses by giving up bandwidth that its own customers might have paid for. From these loss curves "
            "the MNO works out what each deal is worth.",
        )
    if type(first.body) in FORMATION:
        return Narration(
            message_in_words(first),
            "Before the talks, the APOs take turns to choose their partners. The MNO quotes what each choice would "
            "bring, and a group forms only if all who are invited agree.",
        )
    if len(messages) == 1:
        return Narration(message_in_words(first), "")
    kinds = Counter(message.kind for message in messages)
    listed = ", ".join(f"{kind} × {count:,}" for kind, count in kinds.most_common(_KINDS_LISTED))
    return Narration(message_in_words(first), f"This round's messages: {listed}.")


def _narrate_end(playback: Playback) -> Narration:
    """Give the result, and below it the most notable thing about it. A user who has played gets their score first."""
    state = playback.state
    outcome = state.outcome
    result = (
        f"{outcome.agreed.sum():,} of {counted(len(outcome.structure), 'party', 'parties')} signed. Of a welfare of "
        f"{number_text(outcome.welfare)}, the MNO gets {number_text(state.without_noise(outcome.mno_payoff))} and "
        f"the APOs {number_text(state.without_noise(outcome.payoff.sum()))}."
    )
    if playback.seat is not None:
        return Narration(_describe_score(playback, playback.seat), result)
    notes = [note for note in (_describe_formation(outcome), welfare_lost_in_words(outcome)) if note]
    return Narration(result, " ".join(notes) or _compare_first_and_last(state) or describe_protocol(playback))


def _describe_formation(outcome: Outcome) -> str:
    formation = outcome.formation
    if formation is None:
        return ""
    words = f"The APOs chose their groups in {counted(formation.moves, 'move')}: {FORMATION_ENDINGS[formation.ending]}."
    if cost := formation.coordination_cost:
        words += f" Coordinating costs the groups {number_text(cost)}, to come out of these payoffs."
    return words


def _compare_first_and_last(state: NegotiationState) -> str:
    """Show what going first was worth. Gives "" unless talks were held in turn, over the spectrum of a single cell."""
    signed = [talk for talk in state.talks.values() if talk.status is TalkStatus.SIGNED and talk.relief]
    if state.protocol != "sequential" or len(signed) < 2 or len(state.market.cells) > 1:
        return ""
    first, last = signed[0], signed[-1]
    payoffs = state.parties.total(state.without_noise(state.outcome.payoff))
    first_payoff = payoffs[state.parties.place_of[first.party]]
    last_payoff = payoffs[state.parties.place_of[last.party]]
    words = (
        f"{first.party} went first and gains {number_text(first_payoff)}; "
        f"{last.party} went last and gains {number_text(last_payoff)}. A freed MHz was worth "
        f"{number_text(first.worth_per_mhz)} in the first talk and {number_text(last.worth_per_mhz)} in the last"
    )
    if last.worth_per_mhz < first.worth_per_mhz * (1 - TOLERANCE):
        return f"{words}: the more relief the MNO is sure of, the less it needs the next."
    return f"{words}."


def _describe_score(playback: Playback, seat: str) -> str:
    """Compare the user's payoff with what their seat gets in the equilibrium."""
    state = playback.state
    payoff = _payoff_of(seat, state.outcome)
    role = "the MNO" if seat == MNO else seat
    score = f"As {role} you got {number_text(state.without_noise(payoff))}"
    equilibrium = playback.equilibrium()
    if equilibrium is None:
        return f"{score}."
    nash_payoff = _payoff_of(seat, equilibrium)
    gap = payoff - nash_payoff
    if abs(gap) <= TOLERANCE * equilibrium.welfare:
        return f"{score}, just what the Nash solution gives."
    direction = "more" if gap > 0 else "less"
    return f"{score}: {number_text(abs(gap))} {direction} than the Nash solution's {number_text(nash_payoff)}."


def _payoff_of(seat: str, outcome: Outcome) -> float:
    """The payoff of the MNO, or of the whole party to which the seat belongs."""
    if seat == MNO:
        return outcome.mno_payoff
    parties = outcome.structure
    return float(parties.total(outcome.payoff)[parties.place_of[seat]])
