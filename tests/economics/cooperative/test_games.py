from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

from bargainsim import InputError
from bargainsim.economics.cooperative.games import least_core, nucleolus, shapley_value


def game(players, worth):
    return [worth([n for n in range(players) if subset >> n & 1]) if subset else 0 for subset in range(2**players)]


def voting(quota, weights):
    return game(len(weights), lambda members: float(sum(weights[n] for n in members) >= quota))


def bankruptcy(estate, claims):
    return game(len(claims), lambda members: max(0, estate - sum(claims) + sum(claims[n] for n in members)))


def random_game(seed, players):
    """Small whole numbers, so that ties make the linear programmes degenerate."""
    rng = np.random.default_rng(seed)
    return game(players, lambda members: float(rng.integers(0, 2 * len(members))))


GLOVES = game(3, lambda members: float(0 in members and len(members) > 1))


@pytest.mark.parametrize(
    ("worth", "expected"),
    [
        (GLOVES, [2 / 3, 1 / 6, 1 / 6]),
        (voting(3, [2, 1, 1, 1]), [1 / 2, 1 / 6, 1 / 6, 1 / 6]),
        (voting(12, [4, 4, 4, 2, 2, 1]), [7 / 30] * 3 + [3 / 20] * 2 + [0]),  # the EEC's council of 1958
        (game(4, lambda members: [8, 11, 13, 18][max(members)]), [2, 3, 4, 9]),  # the airport's runway
        ([0, 5], [5]),
    ],
)
def test_shapley_value_of_textbook_games(worth, expected):
    assert shapley_value(worth) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_shapley_value_is_the_mean_over_orders(seed):
    worth, total = random_game(seed, 5), np.zeros(5)
    for order in permutations(range(5)):
        before = 0
        for player in order:
            total[player] += worth[before | 1 << player] - worth[before]
            before |= 1 << player
    assert shapley_value(worth) == pytest.approx(total / 120)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
@pytest.mark.parametrize(
    ("worth", "expected"),
    [
        (GLOVES, [1, 0, 0]),
        (bankruptcy(100, [100, 200, 300]), [100 / 3] * 3),  # the Talmud's three estates
        (bankruptcy(200, [100, 200, 300]), [50, 75, 75]),
        (bankruptcy(300, [100, 200, 300]), [50, 100, 150]),
        (voting(3, [2, 1, 1, 1]), [0.4, 0.2, 0.2, 0.2]),
        (voting(2, [1, 1, 1]), [1 / 3] * 3),
        ([0, 0, 0, 10, 0, 0, 0, 2], [1, 1, 0]),  # where the prenucleolus gives (3, 3, −4)
        ([0, 3, 1, 2], [2, 0]),  # too little for both, so they lose alike
        ([0, 1, 2, 3], [1, 2]),
        ([0, 5], [5]),
    ],
)
def test_nucleolus_of_textbook_games(worth, expected, unit):
    assert nucleolus(unit * np.array(worth)) / unit == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", range(25))
def test_nucleolus_meets_kohlbergs_criterion(seed):
    """At each level of excess, the sets at or above it are balanced, with help from players held at their worth."""
    worth = np.array(random_game(seed, 4 + seed % 2))
    players = len(worth).bit_length() - 1
    shares, alone = nucleolus(worth), worth[1 << np.arange(players)]
    rows = (np.arange(1, len(worth) - 1)[:, None] >> np.arange(players) & 1).astype(float)
    excess = worth[1:-1] - rows @ shares
    assert shares.sum() == pytest.approx(worth[-1])
    rational = alone.sum() <= worth[-1]
    assert not rational or (shares >= alone - 1e-9).all()
    held = np.eye(players)[rational & (shares < alone + 1e-9)]
    for level in np.unique(excess.round(7)):
        sets = rows[excess > level - 1e-6]
        bounds = [(1e-4, None)] * len(sets) + [(0, None)] * len(held)
        assert linprog(
            np.zeros(len(bounds)), A_eq=np.vstack([sets, held]).T, b_eq=np.ones(players), bounds=bounds
        ).success


def test_core_of_textbook_games():
    excess, shares = least_core(GLOVES)
    assert excess == pytest.approx(0, abs=1e-12)
    assert shares == pytest.approx([1, 0, 0])
    assert least_core(voting(2, [1, 1, 1]))[0] == pytest.approx(1 / 3)
    assert least_core(game(4, lambda members: len(members) ** 2))[0] == pytest.approx(-3)


def test_a_set_that_cannot_form_does_not_block():
    majority = voting(2, [1, 1, 1])
    majority[0b110] = -np.inf
    assert least_core(majority)[0] == pytest.approx(0, abs=1e-12)
    assert nucleolus(majority) == pytest.approx([1, 0, 0])


@pytest.mark.parametrize("solution", [shapley_value, nucleolus, least_core])
@pytest.mark.parametrize("worth", [[], [0], [0, 1, 2], [1, 2], [0, 1, 1, np.nan], [0, -np.inf, 1, 3], "game", None])
def test_what_is_no_game_is_refused(solution, worth):
    with pytest.raises(InputError, match="game"):
        solution(worth)
