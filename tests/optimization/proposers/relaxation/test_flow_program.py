"""A proof must be true, however far apart the numbers lie and whatever the solver does."""

import numpy as np
import pytest
from builders import plan_for, single, transport

import simchain
from simchain import InputError, Scenario
from simchain.optimization.proposers.relaxation import highs

COSTS = [
    [9_999_999_999, 2.9, 1.29, 2.9, 1.62, 1.85],
    [2.66, 1.82, 2.1, 1.06, 2.51, 2.08],
    [1.66, 2.58, 1.61, 1.91, 1.27, 1.81],
]


@pytest.mark.parametrize("price", [1e4, 9_999_999_999, 1e15])
def test_a_priced_out_lane_is_as_good_as_none(price):
    document = transport([400] * 3, range(100, 160, 10), [[price, *COSTS[0][1:]], *COSTS[1:]], sd=20).to_dict()
    for store in document["retailers"].values():
        store["holding_cost"] = 0.1
    summary = simchain.optimize(Scenario.from_dict(document), method="exact").summary
    assert summary["floor_is_bound"]
    assert summary["expected_cost"] == pytest.approx(1424.75, abs=0.005)


def test_a_priced_out_lane_is_used_only_as_far_as_it_must_be():
    """15 cheap units go where they save the most; the dear supplier ships the other 5."""
    plan = simchain.optimize(transport([15, 99], [10, 10], [[1, 2], [1e10, 3e9]]), method="exact")
    assert plan.summary["expected_cost"] == pytest.approx(10 + 5 * 2 + 5 * 3e9, rel=1e-12)


def test_overflow_onto_a_priced_out_lane_is_warned_of():
    plan = plan_for(transport([8, 99], [10], [[1], [99_999]]).to_dict(), order_up_to={"R0": 10})
    (warning,) = simchain.replay(plan, replications=10).warnings
    assert "S1 to R0" in warning
    assert "199,998" in warning


@pytest.mark.parametrize(("use", "demand"), [(1e-6, 1e8), (1e6, 1e-4), (1e-9, 1e11)])
@pytest.mark.parametrize("spare", [True, False])
def test_capacity_uses_of_any_size(use, demand, spare):
    """Each product takes 100 of the near plant's 150. Bulk saves 2 per unit of that capacity, and tea 1."""
    store = {"holding_cost": 1, "sd": 0, "products": {"bulk": {"mean": demand}, "tea": {"mean": 100}}}
    far = {"shop": {"products": {"bulk": 2 * use, "tea": 1}}}
    document = single() | {
        "products": {"bulk": {"capacity_use": use}, "tea": {}},
        "suppliers": {"near": {"capacity": 150}, "far": {"capacity": 1e6 * spare}},
        "retailers": {"shop": store},
        "lanes": {"near": {"shop": 0}, "far": far},
    }
    summary = simchain.optimize(Scenario.from_dict(document), method="exact").summary
    assert summary["feasible"] == spare
    assert summary["expected_cost"] == pytest.approx(50) if spare else summary["infeasibility"]["proven"]


def test_a_solver_that_fails_proves_nothing(monkeypatch):
    monkeypatch.setattr(highs.Simplex, "solve", lambda self, program: None)
    with pytest.raises(InputError, match="orders of magnitude"):
        simchain.optimize(transport([50, 50], [10, 10], [[1, 2], [2, 1]]), method="exact")


def test_an_answer_that_is_not_optimal_is_not_called_proven(monkeypatch):
    solve = highs.Simplex.solve

    def careless(self, program):
        return solve(self, program._replace(cost=np.where(program.cost < 100, 1 / (program.cost + 1), program.cost)))

    monkeypatch.setattr(highs.Simplex, "solve", careless)
    summary = simchain.optimize(transport([15, 15], [10, 10], [[1, 2], [2, 1]]), method="exact").summary
    assert summary["expected_cost"] > 20
    assert not summary["floor_is_bound"]
