import pytest
from builders import plan_for, single

import simchain
from simchain.report.notebook import as_html


@pytest.mark.parametrize("kind", ["scenario", "plan", "replay", "sweep", "stress", "comparison", "dispatch", "fit"])
def test_names_stay_text(results, kind):
    card = as_html(results[kind])
    assert "&lt;b&gt;" in card
    assert "<b>" not in card
    assert "<td" in card


def test_a_long_plan_shows_only_its_top():
    card = as_html(plan_for(single(300), order_up_to={"shop": 134}))
    assert "the first 8 of 300" in card
    assert card.count(">134.00<") == 8


def test_an_infeasible_plan_shows_no_ordinary_cost():
    document = plan_for(single(), order_up_to={"shop": 134}).to_dict()
    for feasible in (True, False):
        card = as_html(simchain.Plan.from_dict(document | {"summary": {"feasible": feasible, "expected_cost": 4321}}))
        assert ("4,321" in card, "Infeasible" in card) == (feasible, not feasible)
