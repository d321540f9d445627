"""The built-in scenario "random": any number of APOs, each drawn from stated distributions."""

from dataclasses import dataclass

from ...support import limits
from ...support.parameters import check_range
from .draws import Draw
from .generator import GENERATORS, Document, Generator


@GENERATORS.register("random")
@dataclass(frozen=True)
class RandomMarket(Generator):
    """One cell with `apos` APOs. Every other parameter is the distribution of the APO key of that name.

    With N APOs, the cost of a load b is C(b) = 0.4·b³/N². The load grows with N, so the marginal cost does not,
    and the market looks alike at any size.
    """

    apos: int = 20
    traffic: Draw = "uniform(1, 4)"
    cell_efficiency: Draw = "uniform(0.8, 3)"
    ap_efficiency: Draw = "uniform(1, 2)"
    bandwidth: Draw = (1, 2, 5.5, 11)
    unit_revenue: Draw = "uniform(1, 3)"
    unit_cost: Draw = "uniform(0.05, 0.3)"
    demand_low: Draw = 0
    demand_high: Draw = 10
    power: Draw = 0.5

    def __post_init__(self) -> None:
        check_range(self, "apos", most=limits.APOS)

    def document(self, seed: int) -> Document:
        size = max(self.apos, 1)
        cost = {"kind": "power", "scale": 0.4 / size**2, "exponent": 3}
        drawn_parameters = [name for name in vars(self) if name != "apos"]
        return {
            "assumptions": ["Every distribution and the cost function are assumed."],
            "mno": {"cost": cost, "uncovered_traffic": 0.5 * size + 1, "uncovered_efficiency": 1},
            **self.draw_apos(seed, self.apos, drawn_parameters),
        }
