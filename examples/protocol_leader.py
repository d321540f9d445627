"""A protocol: the MNO settles with its largest sellers one at a time, then meets all the rest at once.

bargainsim run random --plugin examples/protocol_leader.py --protocol leader:leaders=2
"""

from collections.abc import Iterator
from dataclasses import dataclass

from bargainsim import PROTOCOLS, Book, Protocol, Terms, efficient_allocation, plan_stage


@PROTOCOLS.register("leader")
@dataclass(frozen=True)
class Leader(Protocol):
    leaders: int = 1

    def schedule(self, book: Book) -> Iterator[list[Terms]]:
        allocation = efficient_allocation(book.market)
        volume = book.parties.total(allocation.volume)
        sellers = sorted(book.sellers(allocation), key=lambda place: -volume[place])
        for place in sellers[: self.leaders]:
            yield plan_stage(book, allocation, [place])
        yield plan_stage(book, allocation, sellers[self.leaders :])
