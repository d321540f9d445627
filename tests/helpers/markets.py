"""Seeded scenario documents for tests."""

import random
from pathlib import Path

CASES = Path(__file__).parents[1] / "cases"
COST_KINDS = ("polynomial", "power", "exponential", "queueing", "piecewise")


def random_cost(rng, kind, load):
    """A cost whose slope at `load` is some multiple of a typical APO's price."""
    top = rng.uniform(2, 8)
    if kind == "polynomial":
        return {"kind": kind, "coefficients": [1.0, 0.1 * top, 0.15 * top / load, 0.2 * top / load**2]}
    if kind == "power":
        exponent = rng.uniform(1.2, 4)
        return {"kind": kind, "scale": top / exponent / load ** (exponent - 1), "exponent": exponent}
    if kind == "exponential":
        return {"kind": kind, "scale": top * load / 40, "rate": rng.uniform(2, 3) / load}
    if kind == "queueing":
        return {"kind": kind, "scale": top * load / 8, "capacity": load * rng.uniform(1.02, 1.4)}
    points = [[0.0, 0.0]]
    loads = [*sorted(rng.uniform(0.1, 1) * load for _ in range(3)), 1.1 * load]
    for end, slope in zip(loads, sorted(rng.uniform(0.2, 1) * top for _ in range(4)), strict=True):
        points.append([end, points[-1][1] + slope * (end - points[-1][0])])
    return {"kind": kind, "points": points}


def random_demand(rng):
    low = rng.choice([0, rng.uniform(0, 4)])
    return rng.choice(
        [
            {"kind": "uniform", "low": low, "high": low + rng.uniform(1, 8)},
            {"kind": "exponential", "mean": rng.uniform(1, 6)},
            {"kind": "fixed", "value": rng.uniform(0, 6)},
            {"kind": "empirical", "samples": [round(rng.uniform(0, 8), 2) for _ in range(5)]},
        ]
    )


def random_market(seed, apos=6, cells=2, groups=0, kind=None, equal_power=False):
    """Unlike APOs with every kind of demand. Groups come with a shuffled order."""
    rng = random.Random(seed)
    listed = [
        {
            "name": f"a{number}",
            "cell": f"c{rng.randrange(cells)}",
            "traffic": rng.uniform(0.5, 6),
            "cell_efficiency": rng.uniform(0.6, 2.5),
            "ap_efficiency": rng.uniform(0.8, 2),
            "bandwidth": rng.uniform(1, 9),
            "unit_revenue": rng.uniform(0.8, 4),
            "unit_cost": rng.uniform(0.02, 0.5),
            "demand": random_demand(rng),
            "power": 0.5 if equal_power else rng.uniform(0.1, 0.9),
        }
        for number in range(apos)
    ]
    document = {"apos": listed, "cells": []}
    for number in range(cells):
        uncovered = rng.uniform(0.5, 4)
        load = uncovered + sum(a["traffic"] / a["cell_efficiency"] for a in listed if a["cell"] == f"c{number}")
        cost = random_cost(rng, kind or COST_KINDS[(seed + 2 * number) % 5], load)
        cell = {"name": f"c{number}", "cost": cost, "uncovered_traffic": uncovered, "uncovered_efficiency": 1}
        document["cells"].append(cell)
    if groups:
        names = rng.sample([apo["name"] for apo in listed], apos)
        document["groups"] = [{"name": f"g{k}", "members": names[2 * k : 2 * k + 2]} for k in range(groups)]
        document["order"] = rng.sample(names, apos)
    return document


def like_apos(count, cost, uncovered=1.0, **defaults):
    """`count` like APOs that each free one unit at a loss of 0.001."""
    return {
        "mno": {"cost": cost, "uncovered_traffic": uncovered, "uncovered_efficiency": 1},
        "apos": [{"name": f"a{number}"} for number in range(1, count + 1)],
        "apo_defaults": {
            "traffic": 1,
            "cell_efficiency": 1,
            "ap_efficiency": 1,
            "bandwidth": 2,
            "unit_revenue": 1,
            "unit_cost": 0.001,
            "demand": {"kind": "fixed", "value": 0},
        }
        | defaults,
    }


def scale_money(document, factor):
    """Change the unit of money of a `random_market`, in place."""
    for apo in document["apos"]:
        apo["unit_revenue"] *= factor
        apo["unit_cost"] *= factor
    for cost in (cell["cost"] for cell in document["cells"]):
        if "scale" in cost:
            cost["scale"] *= factor
        elif "points" in cost:
            cost["points"] = [[load, value * factor] for load, value in cost["points"]]
        else:
            cost["coefficients"] = [value * factor for value in cost["coefficients"]]
