"""The `sequential` protocol."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..agents.book import Book, Terms
from ..economics.numerics.arrays import Ints
from ..economics.offloading.efficient import efficient_allocation
from ..economics.offloading.parties import Parties
from ..support.errors import StrategyError, defined_at, quoted, user_code
from .interface import PROTOCOLS
from .stage_planning import plan_stage
from .staged import Staged


@PROTOCOLS.register("sequential")
@dataclass(frozen=True)
class Sequential(Staged):
    """One talk at a time. An early party is worth more, since later ones might yet fall through."""

    takes_live_order: ClassVar[bool] = True

    def stages(self, parties: Parties) -> Ints:
        return np.arange(len(parties))

    def schedule(self, book: Book) -> Iterator[Sequence[Terms]]:
        if book.pick_next is None:
            yield from super().schedule(book)
            return
        allocation, names = efficient_allocation(book.market), book.parties.names
        waiting = {names[place]: place for place in book.sellers(allocation)}
        paid: dict[str, float | None] = {}
        while waiting:
            with user_code("the order rule"):
                name = book.pick_next(list(waiting), dict(paid))
            if not isinstance(name, str) or name not in waiting:
                raise StrategyError(
                    f"the order rule{defined_at(book.pick_next)} picked {quoted(name)}, who is not waiting"
                )
            place = waiting.pop(name)
            book.picked.append(place)
            yield plan_stage(book, allocation, [place])
            paid[name] = book.signed[place].payment if place in book.signed else None
