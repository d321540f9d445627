import pytest

from bargainsim import solve
from bargainsim.studies.coalitions.effects import grouping_effect


def test_effects_on_members_outsiders_and_the_mno():
    table = grouping_effect("example", groups=["a2,a3"], pair_cost=1, split="equal").table.set_index("name")
    assert table.role.tolist() == ["outsider", "member", "member", "outsider", "operator"]
    assert table.change.tolist() == pytest.approx([0.75, -0.5, 3.25, 0, -4.5])
    assert table.coordination.tolist() == [0, 0.5, 0.5, 0, 0]


def test_a_scenario_with_formation_proposes_the_groups_that_form():
    formed = solve("example", formation="pair_cost=1")
    effect = grouping_effect("example", formation="pair_cost=1")
    assert formed.structure.groups
    assert effect.grouped.payoff == pytest.approx(formed.payoff)
    assert not effect.alone.structure.groups
