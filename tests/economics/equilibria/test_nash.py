import numpy as np
import pytest

import bargainsim as bs


def test_the_nash_split_maximises_the_weighted_product():
    payments = np.linspace(2, 10, 8001)
    best = payments[np.argmax((payments - 2) ** 0.3 * (10 - payments) ** 0.7)]
    assert bs.nash_split(10, 2, 0.3) == pytest.approx((best, best - 2, 10 - best))
