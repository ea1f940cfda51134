import json

import pytest
from builders import plan_for
from scipy.stats import norm
from stores import LEVEL, chain_plan, one_store, tangled_plan, two_plants

from simchain.api.studies import stress


@pytest.fixture(scope="module")
def newsvendor():
    return stress(plan_for(one_store(), order_up_to={"shop": LEVEL}), demand=1.1, sd=1.5)


def test_each_case_has_the_service_of_the_closed_form(newsvendor):
    in_stock = dict(zip(newsvendor.cases["name"], newsvendor.cases["in_stock"], strict=True))
    expected = {
        "plant out in period 1": 0,
        "sd +50%": norm.cdf(LEVEL, 100, 30),
        "demand +10%": norm.cdf(LEVEL, 110, 20),
    }
    assert in_stock == pytest.approx(expected, abs=0.006)
    assert list(in_stock) == list(expected)  # the normal loss function gives 2.1% and 1.1% of demand unserved


def test_the_forecast_error_survived_is_that_of_the_closed_form(newsvendor):
    z = norm.ppf(0.95 - newsvendor.survival["margin"])
    assert len(z) == 3
    assert newsvendor.survival["demand_rise"].tolist() == pytest.approx((LEVEL - 20 * z) / 100 - 1, rel=0.02)
    assert newsvendor.survival["sd_rise"].tolist() == pytest.approx((LEVEL - 100) / z / 20 - 1, rel=0.02)


def test_certain_demand_survives_up_to_the_spare_stock_and_any_factor_on_sd():
    limits = stress(plan_for(one_store(sd=0), order_up_to={"shop": 125}), replications=4000).to_dict()["survival"]
    assert (limits[0]["demand_rise"], limits[0]["sd_rise"]) == (pytest.approx(0.25, abs=0.003), None)


def test_outages_strike_when_a_supplier_is_busiest_and_rank_by_harm():
    plan = plan_for(two_plants(), order_up_to={"north": [400, 400, 700], "south": 170})
    result = stress(plan, demand=(), sd=(), outage=1, replications=2000)
    assert result.cases["name"].tolist() == ["big out in period 3", "small out in period 1"]
    # Of 1,500 units, north goes without 600 less the 100 left over, and south without 100.
    assert result.cases["fill_rate"].tolist() == pytest.approx([1 - 500 / 1500, 1 - 100 / 1500], abs=0.003)
    assert "spare" in result.notes[0]
    late = stress(plan, demand=(), sd=(), outage=5, outage_start=2, replications=10).cases
    assert late[["first_period", "last_period"]].to_numpy().tolist() == [[2, 3], [2, 3]]


def test_cases_meet_the_same_luck():
    same = stress(tangled_plan(), demand=1, sd=1, outage=0, replications=500).cases
    assert same[["difference_low", "difference_high"]].to_numpy().tolist() == [[0, 0], [0, 0]]


def test_a_plan_that_misses_survives_nothing(run, tmp_path):
    plan_for(one_store(), order_up_to={"shop": 110}).save(tmp_path / "plan.json")
    result = run("stress", "plan.json", "--replications", 2000)
    assert (result.exit_code, "survives no forecast error" in result.stdout) == (3, True)


def test_the_command_handles_products_and_every_kind_of_target(run, tmp_path):
    tangled_plan().save(tmp_path / "plan.json")
    result = run("stress", "plan.json", "--demand", "150%", "--sd", "none", "--replications", 1000, "--json")
    document = json.loads(result.stdout)
    assert result.exit_code == 0
    assert document["baseline"]["targets"] == 4 * 5 + 2 + 5  # controllable cells, fill rates, joint targets
    assert sorted(case["kind"] for case in document["cases"]) == ["demand", "outage", "outage"]


def test_a_plan_that_controls_no_cell_has_nothing_to_lose(run, tmp_path):
    scenario = one_store() | {"lanes": {"plant": {"shop": {"cost": 1, "lead_time": 3}}}}
    plan_for(scenario, order_up_to={"shop": 100}).save(tmp_path / "plan.json")
    result = run("stress", "plan.json", "--replications", 100, "--report", "stress.html")
    assert (result.exit_code, "no service to lose" in result.stdout) == (0, True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--demand", "-1"], "a factor from 0"),
        (["--sd", "nan"], "a factor from 0"),
        (["--sd", "x%"], "not a list of numbers"),
        (["--sd", "1;2"], "not a list of numbers"),
        (["--outage", "-1"], "whole number of periods"),
        (["--outage-start", "2"], "from 1 to 1"),
        (["--report", "plan.json"], "already uses that file"),
    ],
)
def test_bad_input_is_refused(run, tmp_path, flags, message):
    plan_for(one_store(), order_up_to={"shop": LEVEL}).save(tmp_path / "plan.json")
    result = run("stress", "plan.json", *flags)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_a_depot_is_put_out_like_a_supplier_and_only_retailers_demand_changes():
    """Of 200 units, 140 are served as planned. With the depot out for two weeks, it serves only the last two."""
    result = stress(chain_plan(), demand=[2], sd=[2], outage=2, outage_start=1, replications=20, workers=1)
    served = dict(zip(result.cases["name"], result.cases["fill_rate"], strict=True))
    assert served["depot out in periods 1 to 2"] == pytest.approx((40 + 80) / 200)
    assert served["demand +100%"] == pytest.approx(140 / 400)
    assert "No outage was tried for annex" in " ".join(result.notes)


def test_a_signed_percentage_is_a_change(run, tmp_path):
    plan_for(one_store(), order_up_to={"shop": 0}).save(tmp_path / "plan.json")
    flags = "--demand=+10%,-25%,150%", "--sd=none", "--outage=0", "--replications=50", "--json"
    cases = json.loads(run("stress", "plan.json", *flags).stdout)["cases"]
    assert sorted(case["factor"] for case in cases) == [0.75, 1.1, 1.5]


def test_a_study_without_harm_names_no_worst_case():
    plan, quick = (
        plan_for(one_store(sd=0, service_level=0), order_up_to={"shop": 200}),
        {"outage": 0, "replications": 2},
    )
    assert "No case lowers the share" in stress(plan, **quick)._repr_html_()
    assert stress(plan, demand=[], sd=[], **quick).cases["name"].tolist() == []
