import pytest

from bargainsim.plots.grouping import draw_grouping_effect
from bargainsim.studies.coalitions.effects import grouping_effect


def test_each_bar_is_a_change():
    (axes,) = draw_grouping_effect({"Pair": grouping_effect("example", groups=["a2,a3"], split="equal").table}).axes
    bars = sorted(axes.patches, key=lambda bar: bar.get_y())
    assert [bar.get_width() for bar in bars] == pytest.approx([0.75, 0, 3.75, 0, -4.5])
