"""How cellular efficiency falls with distance from the base station."""

from dataclasses import dataclass

import numpy as np

from ...economics.numerics.arrays import Numbers
from ...support.parameters import check_range


@dataclass(frozen=True)
class Radio:
    """Shannon efficiency under the urban macrocell path loss of 3GPP TR 36.814: 128.1 + 37.6·log₁₀(km) dB.

    The link budget is assumed. `margin_db` stands for walls and for interference from other cells.
    """

    cell_bandwidth: float = 20.0  # MHz
    transmit_dbm: float = 46.0
    path_loss_at_km_db: float = 128.1
    path_loss_per_decade_db: float = 37.6
    noise_figure_db: float = 9.0
    margin_db: float = 20.0
    nearest: float = 35.0  # metres; the path-loss model does not hold closer in

    def __post_init__(self) -> None:
        check_range(self, "cell_bandwidth", "nearest", above=0)
        check_range(self, "path_loss_per_decade_db", most=200)
        check_range(self, "transmit_dbm", "path_loss_at_km_db", "noise_figure_db", "margin_db", least=-300, most=300)

    def efficiency(self, metres: Numbers) -> Numbers:
        """In bit/s/Hz."""
        decades = np.log10(np.maximum(metres, self.nearest) / 1000)
        received = self.transmit_dbm - self.path_loss_at_km_db - self.path_loss_per_decade_db * decades
        noise = -174 + 10 * np.log10(self.cell_bandwidth * 1e6) + self.noise_figure_db + self.margin_db
        return np.log1p(10 ** ((received - noise) / 10)) / np.log(2)
