"""Payoffs under any order and grouping by brute force, and the partitions to try, for the laboratory's tests."""

from functools import cache
from itertools import combinations

from brute_force import BruteForce
from markets import random_market


class Structures:
    """A structure is a list of parties in bargaining order, each a list of APOs' names."""

    def __init__(self, document, protocol="sequential"):
        self.model, self.protocol = BruteForce(document), protocol
        self.names = list(self.model.apos)
        volumes = self.model.volumes
        welfare = cache(lambda names: self.model.welfare_at({name: volumes[name] for name in names}))
        # Structures share their sets of APOs, so Ψ is remembered by names, not by places.
        self.model._psi = lambda: lambda signed: welfare(frozenset(a for n in signed for a in self.model.parties[n]))

    def payoffs(self, structure):
        model = self.model
        model.parties = [tuple(party) for party in structure]
        model.power = [sum(model.apos[name]["power"] for name in party) / len(party) for party in structure]
        return model.payoffs(self.protocol)

    def net(self, structure, pair_cost):
        return sum(self.payoffs(structure)) - pair_cost * sum(map(pairs, structure))


def pairs(group):
    return len(group) * (len(group) - 1) / 2


def partitions(names):
    """Every partition, its groups in the order of their first members."""
    if not names:
        yield []
        return
    for smaller in partitions(names[:-1]):
        yield [*smaller, [names[-1]]]
        for index, group in enumerate(smaller):
            yield [*smaller[:index], [*group, names[-1]], *smaller[index + 1 :]]


def subsets(names, least=1):
    return [list(subset) for size in range(least, len(names) + 1) for subset in combinations(names, size)]


def selling_market(seed, apos, **options):
    """A `random_market` whose APOs are cheap enough that nearly all sell."""
    document = random_market(seed, apos, **options)
    for apo in document["apos"]:
        apo["unit_revenue"] /= 5
        apo["unit_cost"] /= 5
    return document
