"""Seeded damage to a file's bytes, or to the values of a parsed document."""

import copy

ODD_VALUES = [
    *(None, True, 0, -1, 1, 2, 0.5, 1e-320, 1e-99, 1e99, 1e308, 10**30, 10**400, float("nan"), float("inf")),
    *("", " ", "MNO", "a1", "*", "1", "a,b", "\x00", "uniform", "random"),
    *([], [[]], [1], ["a1"], ["a1", "a1"], [None], [{}], [[1, 2], [3]], {}, {"kind": []}, {"name": 1}, {"a1": {}}),
]


def damaged_bytes(data, rng):
    start = rng.randrange(len(data))
    end = min(len(data), start + rng.choice([1, 1, 3, 40, len(data)]))
    filler = rng.choice([b"", b"", data[start:end] * 2, rng.randbytes(2), *(bytes([byte]) for byte in b'\n",;-9[{\0')])
    return data[:start] + filler + data[end:]


def damaged_values(document, rng):
    """A copy with one value anywhere removed or replaced by an odd one."""
    document = copy.deepcopy(document)
    slots, pending = [], [document]
    while pending:
        parent = pending.pop()
        for key in parent if isinstance(parent, dict) else range(len(parent)):
            slots.append((parent, key))
            pending += [parent[key]] if isinstance(parent[key], dict | list) else []
    parent, key = rng.choice(slots)
    if rng.random() < 0.1:
        del parent[key]
    else:
        parent[key] = copy.deepcopy(rng.choice(ODD_VALUES))
    return document
