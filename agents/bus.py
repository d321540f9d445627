"""The one channel between agents: it records every message and delivers them in the order sent."""

from collections.abc import Callable, Sized
from typing import Any

from ..support import limits
from ..support.errors import InputError
from .messages import Message

_new = tuple.__new__


class Bus:
    """`tap`, if set, sees each message as it is sent and returns the body to send in its place."""

    def __init__(self) -> None:
        self.messages: list[Message] = []
        self.round = 0
        self.tap: Callable[[Message], Any] | None = None
        self._delivered = 0
        self._receivers: dict[str, Callable[[Message], None]] = {}

    def connect(self, name: str, receive: Callable[[Message], None]) -> None:
        self._receivers[name] = receive

    def send(self, sender: str, recipient: str, body: Any) -> None:
        messages = self.messages
        # Offers are the hot path, and this skips the named tuple's own constructor.
        message = _new(Message, (len(messages) + 1, self.round, sender, recipient, body))
        messages.append(message if self.tap is None else message._replace(body=self.tap(message)))

    @property
    def quiet(self) -> bool:
        return self._delivered == len(self.messages)

    def deliver(self, until: Sized | None = None) -> None:
        """Start a round: hand over all that was sent in the last one.

        With `until`, go on with further rounds while it stays empty and messages are due.
        """
        messages, receivers = self.messages, self._receivers
        while True:
            self.round += 1
            due, self._delivered = messages[self._delivered :], len(messages)
            if self._delivered > limits.MESSAGES:
                raise InputError(f"the run passed the limit of {limits.MESSAGES:,} messages; set shorter deadlines")
            for message in due:
                receivers[message[3]](message)
            if until is None or until or self._delivered == len(messages):
                return
