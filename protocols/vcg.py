"""The `vcg` protocol."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..economics.numerics.arrays import Floats
from ..economics.offloading.parties import Parties
from .interface import PROTOCOLS
from .replacement import Replacement


@PROTOCOLS.register("vcg")
@dataclass(frozen=True)
class Vcg(Replacement):
    """Disclosures are sealed bids, and each party is paid all that it adds (Vickrey, Clarke and Groves)."""

    bargains: ClassVar[bool] = False

    def _power(self, parties: Parties) -> Floats:
        return np.ones(len(parties))
