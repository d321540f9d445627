"""The `waves` protocol."""

from dataclasses import dataclass

import numpy as np

from ..economics.numerics.arrays import Ints
from ..economics.offloading.parties import Parties
from .interface import PROTOCOLS
from .staged import Staged


@PROTOCOLS.register("waves")
@dataclass(frozen=True)
class Waves(Staged):
    """Concurrent within a wave, and the waves in sequence."""

    def stages(self, parties: Parties) -> Ints:
        return np.arange(len(parties)) // parties.wave_size if parties.wave is None else parties.wave
