import pytest

from bargainsim.plots.places import draw_place_values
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
