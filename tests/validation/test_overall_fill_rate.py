import json
from pathlib import Path

import pytest
from builders import plan_for
from scipy import stats

import simchain
from simchain.validation.verdict import _Look

FILL_RATE = 1 - 20 * stats.norm.pdf(0) / 400
"""A store with N(100, 20) and a level of 100 misses sd x pdf(0). Another sells 300 for certain, and misses nothing."""


def plan_with(target):
    stores = {"a": {"mean": 100, "sd": 20, "holding_cost": 1}, "b": {"mean": 300, "sd": 0, "holding_cost": 1}}
    top = {"periods": 1, "service_level": 0, "overall_fill_rate": target, "suppliers": {"plant": {}}}
    return plan_for(top | {"retailers": stores, "lanes": {"plant": {"a": 0, "b": 0}}}, order_up_to={"a": 100, "b": 300})


@pytest.mark.parametrize(("over", "verdict", "status"), [(0, "met", 0), (0.006, "missed", 3)])
def test_it_gets_a_verdict(run, over, verdict, status):
    plan_with(FILL_RATE + over).save("plan.json")
    result = run("replay", "plan.json", "--workers", 1, "--json")
    document = json.loads(result.stdout)
    assert (result.exit_code, document["verdict"], document["overall_fill_rate"]["verdict"]) == (
        status,
        verdict,
        verdict,
    )
    assert document["overall_fill_rate"]["achieved"] == pytest.approx(FILL_RATE, abs=0.002)


def test_the_interval_is_that_of_all_units_together():
    row = simchain.replay(plan_with(0.9), replications=10_000, workers=1).overall_fill_rate
    missed = 1 - FILL_RATE  # The shortfall has a variance of 400 (1/2 - pdf(0)^2), and a covariance of 200 with demand.
    sd = (400 * (0.5 - stats.norm.pdf(0) ** 2) - 2 * missed * 200 + missed**2 * 400) ** 0.5
    assert row["high"] - row["achieved"] == pytest.approx(1.96 * sd / 400 / 100, rel=0.05)


def test_it_shares_the_risk_of_a_false_alarm(monkeypatch):
    counted = []
    monkeypatch.setattr("simchain.validation.verdict._Look", lambda *given: counted.append(given[2]) or _Look(*given))
    simchain.replay(plan_with(0.9), replications=10, workers=1)
    assert counted == [1]


def test_the_terminal_the_page_and_the_export_have_it(run):
    plan_with(0.99).save("plan.json")
    text = run("replay", "plan.json", "--workers", 1, "--report", "page.html", "--export", "tables").output
    page = Path("page.html").read_text(encoding="utf-8")
    assert "against a target of 99%: missed." in text
    assert "Furthest under target: the whole range, fill rate" in page
    assert Path("tables/overall_fill_rate.csv").read_text().splitlines()[1].endswith(",missed")
    again = run("replay", "tables", "--workers", 1)
    assert (again.exit_code, "Warning" in again.output) == (3, False)
