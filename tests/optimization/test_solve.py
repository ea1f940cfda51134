"""Solving a network piece by piece."""

import numpy as np
import pytest
from builders import late, single

import simchain
from simchain import Scenario
from simchain.optimization.effort import Effort
from simchain.optimization.proposers.relaxation.exposure import Exposure
from simchain.optimization.splitting import pieces


@pytest.fixture
def two_pieces(monkeypatch):
    """Each store has a plant of its own, which can ship 132.9 for a demand of N(100, 20) with a little to spare."""
    monkeypatch.setattr(pieces, "_CELLS_PER_PIECE", 1)
    monkeypatch.setattr(Effort, "of", lambda scenario: Effort(2_000, 50_000, 100, 0, 128, 100))
    shop = single()["retailers"]["shop"]
    plants = {name: {"capacity": 135} for name in "AB"}
    return Scenario.from_dict(
        single(2) | {"suppliers": plants, "retailers": {"a": shop, "b": shop}, "lanes": {"A": {"a": 1}, "B": {"b": 2}}}
    )


def test_pieces_give_the_same_plan_on_any_workers(two_pieces):
    one, two = (simchain.optimize(two_pieces, workers=workers) for workers in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert one.summary["feasible"]
    assert [stage["stage"] for stage in one.summary["stages"]] == ["the whole network"]
    assert one.levels[0] == pytest.approx([132.9, 132.9], abs=0.3)


def test_ctrl_c_keeps_the_pieces_that_are_done(two_pieces):
    def interrupt(stage, done):
        if stage.startswith("piece 2"):
            raise KeyboardInterrupt

    plan = simchain.optimize(two_pieces, workers=2, progress=interrupt)
    assert plan.summary["stopped"] == "interrupted"
    assert plan.levels[1, 0] > 132.95  # unlike the textbook's, it allows for the days when capacity binds


@pytest.mark.usefixtures("light_effort")
def test_a_fill_rate_holds_over_the_stated_periods_when_trade_goes_on():
    # Stock is dear at first and then cheap, so over a longer horizon the early periods would bear the shortage.
    store = {"service_level": 0, "fill_rate": 0.95, "holding_cost": [9, 9, 1]}
    top = {"after_horizon": "continue", "shortage": "lost"}
    plan = simchain.optimize(Scenario.from_dict(single(3, supplier={"capacity": 125}, top=top, **store)))
    assert plan.summary["feasible"]
    assert simchain.replay(plan).verdict == "met"


def test_a_fill_rate_that_no_order_can_reach_is_no_target():
    plan = simchain.optimize(Scenario.from_dict(single(lane=late(1), fill_rate=0.9, initial_inventory=150)))
    assert plan.summary["feasible"] and plan.summary["targets"] == 0


@pytest.mark.filterwarnings("error")
def test_a_period_without_demand_may_be_the_first_that_an_order_reaches():
    store = {"distribution": "poisson", "mean": [0, 40, 0], "sd": None, "initial_inventory": 35}
    scenario = Scenario.from_dict(single(3, lane=late(2), top={"shortage": "lost"}, **store))
    exposure = Exposure(scenario, since=np.zeros((3, 1), dtype=int))
    assert exposure.cdf(np.full((3, 1), 1e3)) == pytest.approx(1)
