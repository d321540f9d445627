from markets import CASES, like_apos

from bargainsim import load
from bargainsim.studies.coalitions.group_rules import GroupRules
from bargainsim.studies.coalitions.search import best_partition


def test_neighbours_by_range_by_distance_and_by_area():
    document = like_apos(4, {"kind": "power", "scale": 1, "exponent": 2}, y=0, range=30)
    for apo, x in zip(document["apos"], (0, 50, 150, 400), strict=True):
        apo["x"] = x
    assert best_partition(document, team_up="neighbours").groups == [["a1", "a2"], ["a3"], ["a4"]]
    assert best_partition(document, team_up="neighbours:100").groups == [["a1", "a2", "a3"], ["a4"]]
    overlap = load(CASES / "overlap.toml")
    reach = [set(overlap.market.areas.link_area[overlap.market.areas.link_apo == apo]) for apo in range(3)]
    shared = [[one is not other and bool(one & other) for other in reach] for one in reach]
    assert GroupRules(overlap, team_up="neighbours").links[:3, :3].tolist() == shared
