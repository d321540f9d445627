"""Checking the messages by which a trace's groups formed."""

from collections.abc import Sequence

from ..agents.messages import Decline, Invite, Join, Members, Message, Quote, Regroup, Settled
from ..economics.offloading.market import MNO
from ..support.errors import InputError, quoted


class FormationAudit:
    """Checks a trace: nobody joined a group without its members' consent, and the talks had the groups that formed."""

    def __init__(self, members: dict[str, list[str]], messages: Sequence[Message]) -> None:
        self._final = {name: set(names) for names in members.values() for name in names}
        self._messages = messages
        self._group: dict[str, set[str]] = {}
        self._consent: set[tuple[str, str, Members]] = set()

    def check(self, message: Message) -> None:
        body, sender, recipient = message.body, message.sender, message.recipient
        if type(body) is Quote:
            self._same(recipient, body.present.members)
        elif type(body) in (Join, Decline):
            asked = self._messages[body.reply_to - 1] if 0 < body.reply_to < message.seq else message
            if type(asked.body) is not Invite or (asked.sender, asked.recipient) != (recipient, sender):
                raise InputError(f"this {message.kind} answers no invitation from {quoted(recipient)}")
            if type(body) is Join:
                self._consent.add((recipient, sender, asked.body.members))
        elif type(body) is Regroup:
            for name in body.members:
                if name != sender and (sender, name, body.members) not in self._consent:
                    raise InputError(f"{quoted(name)} never agreed to this group")
            self._consent.clear()
            self._group = {name: group - set(body.members) for name, group in self._group.items()}
            self._group |= {name: set(body.members) for name in body.members}
        elif type(body) is Settled:
            self._same(recipient, body.members)
            if sender != MNO or self._final.get(recipient) != set(body.members):
                raise InputError(f"the header's 'parties' do not have {quoted(recipient)} in the group that formed")

    def _same(self, name: str, members: Members) -> None:
        if self._group.setdefault(name, set(members)) != set(members):
            raise InputError(f"the moves so far do not leave {quoted(name)} in the group {quoted(list(members))}")
