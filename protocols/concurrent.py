"""The `concurrent` protocol."""

from dataclasses import dataclass

import numpy as np

from ..economics.numerics.arrays import Ints
from ..economics.offloading.parties import Parties
from .interface import PROTOCOLS
from .staged import Staged


@PROTOCOLS.register("concurrent")
@dataclass(frozen=True)
class Concurrent(Staged):
    """All talks at once. Each party is paid as if it were the last."""

    def stages(self, parties: Parties) -> Ints:
        return np.zeros(len(parties), np.intp)
