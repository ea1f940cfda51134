import pytest
from builders import plan_for, single


@pytest.fixture
def hand_plan(run):
    plan_for(single(2, lane=2), order_up_to={"shop": 134}).save("plan.json")
    return "plan.json"
