import pytest

from bargainsim.plots.places import draw_grouping_effect, draw_place_values
from bargainsim.studies.coalitions.effects import grouping_effect
from bargainsim.studies.orders.places import place_values


def test_place_values_are_drawn_from_the_data_frames():
    values = place_values("example")
    ranges, places = draw_place_values(values.parties, values.places).axes
    marks = {line.get_label(): line.get_xdata()[-1] for line in ranges.lines}
    assert marks == pytest.approx({"last": 3.35, "random order": 8.6, "first": 14.6, "present": 3.35})
    assert places.lines[0].get_ydata() == pytest.approx([14.6, 10.1, 6.35, 3.35])


def test_a_large_market_says_what_is_left_out():
    (axes,) = draw_place_values(place_values("random:apos=200").parties).axes
    assert len(axes.get_yticklabels()) == 30
    assert "30 best paid of 200" in axes.get_title()


def test_each_bar_is_a_change():
    (axes,) = draw_grouping_effect({"Pair": grouping_effect("example", groups=["a2,a3"], split="equal").table}).axes
    bars = sorted(axes.patches, key=lambda bar: bar.get_y())
    assert [bar.get_width() for bar in bars] == pytest.approx([0.75, 0, 3.75, 0, -4.5])
