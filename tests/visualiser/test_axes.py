"""The ticks of the figures' axes stay within range and readable, whatever the size of the money."""

import pytest

pytest.importorskip("solara")

from bargainsim.visualiser.figures.axes import Scale


def ticks(low, high, max_steps=5):
    return Scale(low, high, start=0, end=100).ticks(max_steps)


@pytest.mark.parametrize("max_steps", [3, 5, 9])
@pytest.mark.parametrize(
    ("low", "high"),
    [
        (-1.2, 31),
        (-0.3, 0.3),
        (0, 3e-4),
        (0, 1e-14),
        (0, 8e-200),
        (0, 7e15),
        (-1e200, 4e200),
        (1e6, 1e6 + 1e-4),
        (-90, -88),
    ],
)
def test_ticks_lie_within_the_scale_and_their_labels_differ(low, high, max_steps):
    labels = ticks(low, high, max_steps)
    assert 1 <= len(labels) <= max_steps + 1
    assert all(low <= value <= high for value in labels)
    assert len(set(labels.values())) == len(labels)


def test_labels_are_round_and_short():
    assert list(ticks(-0.15, 0.35).values()) == ["-0.1", "0", "0.1", "0.2", "0.3"]
    assert list(ticks(0, 45_000).values()) == ["0", "10k", "20k", "30k", "40k"]


@pytest.mark.parametrize(("low", "high", "label"), [(0, 0, "0"), (5, 5, "5"), (5, 5 + 1e-14, "5")])
def test_an_empty_range_has_one_tick(low, high, label):
    assert ticks(low, high) == {low: label}
