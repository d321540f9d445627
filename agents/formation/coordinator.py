"""The MNO's part in formation."""

from collections.abc import Callable, Sequence
from typing import Any

from ...economics.offloading.market import MNO, Apo
from ..bus import Bus
from ..messages import (
    Disclosure,
    Enquiry,
    Message,
    Regroup,
)
from .turns import Forecast, Turns


class FormationCoordinator:
    """The MNO's part. It takes the agent's messages until the groups are settled, and has no say in them.

    `forecaster` turns the disclosed curves into a forecast of payoffs.
    """

    def __init__(
        self, agent: Any, turns: Turns, names: Sequence[str], forecaster: Callable[[list[Apo]], Forecast], bus: Bus
    ) -> None:
        self._agent, self._turns, self._names, self._forecaster, self._bus = agent, turns, names, forecaster, bus
        self._disclosed: dict[str, Apo] = {}
        bus.connect(MNO, self.receive)

    def receive(self, message: Message) -> None:
        body, turns = message.body, self._turns
        if type(body) is Disclosure:
            self._disclosed[message.sender] = body.apos[0]
            if len(self._disclosed) == len(self._names):
                self._forecast = self._forecaster([self._disclosed[name] for name in self._names])
                self._go_on()
        elif type(body) is Enquiry:
            quote = turns.quote(message.sender, [body.members], self._forecast)
            self._bus.send(MNO, message.sender, quote._replace(reply_to=message.seq))
        else:
            turns.play(body.members if type(body) is Regroup else None)
            self._go_on()

    def _go_on(self) -> None:
        turns = self._turns
        if turns.ending is None:
            self._bus.send(MNO, turns.mover, turns.quote(turns.mover, turns.options(), self._forecast))
            return
        for name in self._names:
            self._bus.send(MNO, name, turns.settled(name))
        self._bus.connect(MNO, self._agent.receive)
