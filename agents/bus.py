"""The one channel between agents."""

from collections.abc import Callable
from typing import Any

from ..support import limits
from ..support.errors import InputError
from .messages import Message

Receiver = Callable[[Message], None]


class Bus:
    """Records every message, and delivers it one round later, in the order sent.

    Attributes:
        messages: All that has been sent so far.
        round: How many rounds have begun.
        tap: A function of your own, or None. It sees each `Message` as it is sent, and returns the body to deliver.
    """

    def __init__(self) -> None:
        self.messages: list[Message] = []
        self.round = 0
        self.tap: Callable[[Message], Any] | None = None
        self._delivered_count = 0
        self._receivers: dict[str, Receiver] = {}

    def connect(self, name: str, receive: Receiver) -> None:
        """From now on, hand the messages for `name` to `receive`."""
        self._receivers[name] = receive

    def send(self, sender: str, recipient: str, body: Any) -> int:
        """Post a message for the next round, and return its `seq`."""
        message = Message(len(self.messages) + 1, self.round, sender, recipient, body)
        if self.tap is not None:
            message = message._replace(body=self.tap(message))
        self.messages.append(message)
        return message.seq

    @property
    def quiet(self) -> bool:
        """Whether every message has been delivered."""
        return self._delivered_count == len(self.messages)

    def deliver_round(self) -> None:
        """Begin a round, and deliver what was sent in the last one. The replies wait for the next."""
        self.round += 1
        due = self.messages[self._delivered_count :]
        self._delivered_count = len(self.messages)
        if self._delivered_count > limits.MESSAGES:
            raise InputError(f"the run passed the limit of {limits.MESSAGES:,} messages; set shorter deadlines")
        for message in due:
            self._receivers[message.recipient](message)
