"""How cellular efficiency falls with distance from the base station."""

from dataclasses import dataclass

import numpy as np

from ...economics.numerics.arrays import Numbers
from ...support.parameters import check_range

_THERMAL_NOISE_DBM_PER_HZ = -174  # at room temperature


@dataclass(frozen=True)
class Radio:
    """The radio link from a base station, which gives the cellular efficiency at each distance.

    The path loss is that of an urban macrocell in 3GPP TR 36.814: 128.1 + 37.6·log₁₀(km) dB.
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
        """Shannon's efficiency log₂(1 + SNR) in bit/s/Hz, where SNR is the ratio of received power to noise."""
        decades = np.log10(np.maximum(metres, self.nearest) / 1000)
        received_dbm = self.transmit_dbm - self.path_loss_at_km_db - self.path_loss_per_decade_db * decades
        thermal_noise_dbm = _THERMAL_NOISE_DBM_PER_HZ + 10 * np.log10(self.cell_bandwidth * 1e6)
        noise_dbm = thermal_noise_dbm + self.noise_figure_db + self.margin_db
        signal_to_noise = 10 ** ((received_dbm - noise_dbm) / 10)
        return np.log1p(signal_to_noise) / np.log(2)
