"""Payoffs under any order and grouping by brute force, for the tests of orders and coalitions."""

from functools import cache
from itertools import combinations, permutations

from brute_force import BruteForce
from markets import random_market


class Structures:
    """Gives one market's payoffs in any structure: a list of parties in bargaining order, each a list of names."""

    def __init__(self, document, protocol="sequential"):
        self.model = BruteForce(document)
        self.protocol = protocol
        self.names = list(self.model.apos)
        volumes = self.model.volumes

        @cache
        def welfare_of_apos(names):
            return self.model.welfare_at({name: volumes[name] for name in names})

        def welfare_of_places(places):
            return welfare_of_apos(frozenset(name for place in places for name in self.model.parties[place]))

        # Structures share their sets of APOs, so the welfare Ψ is remembered by names, not by places.
        self.model._psi = lambda: welfare_of_places

    def payoffs(self, structure):
        """Each party's payoff, when a group has its members' mean power."""
        model = self.model
        model.parties = [tuple(party) for party in structure]
        model.power = [sum(model.apos[name]["power"] for name in party) / len(party) for party in structure]
        return model.payoffs(self.protocol)

    def net(self, structure, pair_cost):
        """The APOs' total payoff, less the cost of every pair inside a group."""
        return sum(self.payoffs(structure)) - pair_cost * sum(map(pairs, structure))


def every_order(document, protocol="sequential"):
    """For each order of the parties, a dict of their payoffs. A party goes by its first member's name."""
    brute = Structures(document, protocol)
    payoffs_by_order = {}
    for structure in permutations(list(brute.model.parties)):
        order = tuple(party[0] for party in structure)
        payoffs_by_order[order] = dict(zip(order, brute.payoffs(structure), strict=True))
    return payoffs_by_order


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
