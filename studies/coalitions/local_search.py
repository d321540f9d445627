"""A good partition of many APOs, by moves, swaps and merges from several starts."""

from collections.abc import Iterator

import numpy as np

from ...economics.numerics.arrays import Floats, Ints, positions_by
from .fitted_score import ALONE, WHOLE_GROUP, Changes, Score, compact
from .teaming import Teaming


def sorted_starts(relief: Floats, teaming: Teaming) -> Iterator[Ints]:
    """Everyone alone, everyone together, and the largest APOs of each cell together, as far as they may be.

    Two APOs gain from teaming up about in proportion to the product of their reliefs in one cell.
    """
    count = len(relief)
    ranked = np.argsort(-relief.sum(1), kind="stable")
    cells = [ranked[members] for _, members in positions_by(relief.argmax(1)[ranked])]
    shares = np.linspace(0, 1, 1 + min(20, max(map(len, cells))))
    for teams in [*([members[: round(share * len(members))] for members in cells] for share in shares), [ranked]]:
        labels = np.arange(count)
        for piece in (piece for team in teams for piece in teaming.pieces(team.tolist())):
            labels[piece] = piece[0]
        yield compact(labels)


class LocalSearch:
    """It stops after `steps` batches of changes, so the same seed gives the same partition on any machine."""

    def __init__(self, score: Score, teaming: Teaming, steps: int, tolerance: float, seed: int) -> None:
        self._score, self._teaming, self._steps, self._tolerance = score, teaming, steps, tolerance
        self._rng = np.random.default_rng([seed, 3])
        self._links = None if teaming.links is None else np.flatnonzero(teaming.links)

    def run(self, starts: list[Ints]) -> Ints:
        """Climb from the best few starts, and then again and again from the best partition, shaken."""
        starts = sorted(starts, key=self._score.total, reverse=True)
        best, value = starts[0], self._score.total(starts[0])
        waiting = [starts[-1], *starts[2::-1]]
        while self._steps > 0:
            found, total = self._climb(waiting.pop() if waiting else self._shaken(best))
            if total > value + self._tolerance:
                best, value = found, total
        return best

    def _changes(self, labels: Ints, most: int) -> tuple[Changes, bool]:
        """Changes along links, or out of a group, and whether those are all that there are."""
        count, sizes = len(labels), np.append(np.bincount(labels), 0)
        pairs = count**2 if self._links is None else len(self._links)
        complete = pairs <= most
        drawn = np.arange(pairs) if complete else self._rng.integers(pairs, size=most // 2)
        apo, other = np.divmod(drawn if self._links is None else self._links[drawn], count)
        apart = labels[apo] != labels[other]
        apo, other = apo[apart], other[apart]
        home, target = labels[apo], labels[other]
        leavers = self._rng.permutation(np.flatnonzero(sizes[labels] > 1))[: most // 2]
        first = np.unique(labels, return_index=True)[1]
        fits = self._teaming.size_limit - sizes[target]
        kinds = [
            (leavers, len(sizes) - 1, ALONE, np.ones(len(leavers), bool)),
            (apo, target, ALONE, fits >= 1),
            (first[home], target, WHOLE_GROUP, (fits >= sizes[home]) & (sizes[home] > 1) & (sizes[target] > 1)),
            (np.minimum(apo, other), labels[np.maximum(apo, other)], np.maximum(apo, other), sizes[home] > 1),
        ]
        columns = np.hstack([np.array(np.broadcast_arrays(*kind[:3]))[:, kind[3]] for kind in kinds])
        keys = np.ravel_multi_index(tuple(columns + 2), (count + 3,) * 3)
        return Changes(*columns[:, np.unique(keys, return_index=True)[1]]), complete

    def _applied(self, labels: Ints, changes: Changes, indices: Ints, most: int) -> Ints:
        """After up to `most` of these changes, leaving out those not allowed and those that touch a changed group."""
        touched: set[int] = set()
        empty, result = int(labels.max()) + 1, labels
        for index in indices.tolist():
            groups = {int(labels[changes.apo[index]]), int(changes.target[index])} - {empty}
            if touched.isdisjoint(groups):
                changed = changes.apply(index, result)
                if all(self._teaming.allows(np.flatnonzero(changed == group).tolist()) for group in groups):
                    result = np.where(changed == empty, empty + 1 + index, changed)
                    touched |= groups
                    if (most := most - 1) == 0:
                        break
        return compact(result)

    def _climb(self, labels: Ints) -> tuple[Ints, float]:
        value, misses = self._score.total(labels), 0
        while self._steps > 0 and misses < 3:
            self._steps -= 1
            changes, complete = self._changes(labels, self._score.batch(labels))
            gains = self._score.gains(labels, changes) if len(changes.apo) and value > -np.inf else np.zeros(0)
            better = np.argsort(-gains)[: min(300, int((gains > self._tolerance).sum()))]
            misses += 3 if complete else 1
            # Changes to different groups can still undo each other's gain; then the best one goes alone.
            for most in (len(better), 1) if len(better) else ():
                changed = self._applied(labels, changes, better, most)
                if (total := self._score.total(changed)) > value + self._tolerance:
                    labels, value, misses = changed, total, 0
                    break
        return labels, value

    def _shaken(self, labels: Ints) -> Ints:
        if self._rng.random() < 0.25:
            dissolved = labels == labels[self._rng.integers(len(labels))]
            labels = compact(np.where(dissolved, len(labels) + np.arange(len(labels)), labels))
        for _ in range(self._rng.integers(2, 6)):
            changes, _ = self._changes(labels, 32)
            labels = self._applied(labels, changes, self._rng.permutation(len(changes.apo)), 1)
        return labels
