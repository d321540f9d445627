"""An APO's part in formation."""

from collections.abc import Sequence
from typing import Any

from ...economics.offloading.market import MNO
from ...scenarios.formation import Formation
from ..bus import Bus
from ..messages import (
    Decline,
    Enquiry,
    Invite,
    Join,
    Leave,
    Members,
    Message,
    Quote,
    Regroup,
    Settled,
    Stay,
)
from .turns import gain, wishes


class FormationMember:
    """An APO's part. It takes the agent's messages until the groups are settled, and knows only those."""

    def __init__(self, agent: Any, rule: Formation, bus: Bus) -> None:
        self._agent, self._name, self._rule, self._bus = agent, agent.name, rule, bus
        self._wishes: list[Members] = []
        self._answers: list[bool] = []
        bus.connect(agent.name, self.receive)

    def receive(self, message: Message) -> None:
        body = message.body
        if type(body) is Quote and body.reply_to is None:
            self._present, self._wishes = body.present.members, wishes(body, self._rule)
            self._try_next()
        elif type(body) is Invite:
            self._invitation = message
            self._send([MNO], Enquiry(body.members))
        elif type(body) is Quote:
            change, invitation = gain(body, body.prospects[0], self._rule), self._invitation
            self._send([invitation.sender], Join(invitation.seq) if change >= 0 else Decline(invitation.seq, -change))
        elif type(body) in (Join, Decline):
            self._answers.append(type(body) is Join)
            if len(self._answers) == len(self._wanted) - 1:
                (self._move if all(self._answers) else self._try_next)()
        elif type(body) is Settled:
            self._bus.connect(self._name, self._agent.receive)

    def _try_next(self) -> None:
        if not self._wishes:
            self._send([MNO], Stay())
            return
        self._wanted, self._answers = self._wishes.pop(0), []
        if len(self._wanted) == 1:
            self._move()
        else:
            self._send(self._wanted, Invite(self._wanted))

    def _move(self) -> None:
        self._send(self._present, Leave())
        self._send([MNO], Regroup(self._wanted))

    def _send(self, recipients: Sequence[str], body: Any) -> None:
        for recipient in recipients:
            if recipient != self._name:
                self._bus.send(self._name, recipient, body)
