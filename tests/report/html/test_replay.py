import html
import re
import shlex
from dataclasses import replace

import pytest
from builders import ROOT, plan_for
from stores import LEVEL, chain_plan, one_store, tangled_plan

import simchain
from simchain.report.html.replay import cells


@pytest.fixture
def read(tmp_path):
    """Replay a plan, and return the words of its report."""

    def words(plan, **options):
        simchain.replay(plan, report=tmp_path / "report.html", **options)
        page = re.sub(r"<(script|style).*?</\1>", "", (tmp_path / "report.html").read_text("utf-8"), flags=re.S)
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())

    return words


def certain_plan(**summary):
    """It ships 100 units at 2 and holds none."""
    return plan_for(one_store(sd=0, capacity=100), order_up_to={"shop": 100}, summary=summary)


def test_the_printed_command_writes_the_same_bytes(run, tmp_path):
    tangled_plan().save(tmp_path / "my plan.json")
    run("replay", "my plan.json", "--seed", 7, "--replications", 300, "--workers", 1, "--report", "first.html")
    first = (tmp_path / "first.html").read_bytes()
    command = re.sub("</?span>", "", re.search('id="command">(.*?)</pre>', first.decode())[1])
    run(*shlex.split(html.unescape(command))[1:])
    assert str(tmp_path) not in first.decode()
    assert (tmp_path / "report.html").read_bytes() == first


@pytest.mark.parametrize(("proven", "wording"), [(True, "can cost less than 160.00"), (False, "not a proven bound")])
def test_the_floor_is_called_a_bound_only_where_it_is_one(read, proven, wording):
    words = read(certain_plan(floor=160, floor_is_bound=proven))
    assert "Gap to the floor: 25.0%" in words
    assert wording in words


def test_the_optimizers_record_is_shown(read):
    stages = [{"stage": "start", "cost": 190, "shortfall": 0.031, "feasible": False}]
    values = [{"supplier": "plant", "period": 1, "value": 4.25}]
    words = read(certain_plan(method="hia", seed=0, stages=stages, capacity_value=values, stopped="time limit"))
    for expected in ("start 190.00 (misses) 3.10 points", "plant 1 4.25", "stopped early (time limit)", "with seed 0"):
        assert expected in words


def test_a_missed_verdict_names_the_worst_cell(read):
    words = read(plan_for(one_store(2, sd=0), order_up_to={"shop": [100, 99]}))
    assert "Furthest under target: shop, period 2, at 0.0% vs 95%." in words


def test_an_infeasible_plan_never_shows_an_ordinary_cost(read):
    words = read(certain_plan(feasible=False, floor=160, infeasibility={"message": ["Add 13 units at plant."]}))
    assert "Cost of a plan that misses 200.00" in words
    assert "Add 13 units at plant." in words
    assert not re.search("Expected cost|25.0%", words)


@pytest.mark.parametrize(
    "junk", [None, "x", True, float("nan"), 10**400, [1, {}], {"message": 3}], ids=lambda j: str(j)[:9]
)
def test_a_garbled_summary_is_passed_over(read, junk):
    keys = ("method", "seed", "version", "expected_cost", "floor", "floor_note", "stopped", "infeasibility")
    entry = dict.fromkeys(("stage", "cost", "feasible", "shortfall", "supplier", "period", "value"), junk)
    words = read(certain_plan(**dict.fromkeys(keys, junk), stages=[junk, entry], capacity_value=[junk, entry]))
    for expected in ("Expected cost 200.00", "records no floor", "records no stages", "does not record it"):
        assert expected in words


def test_products_and_every_kind_of_target_are_shown(read):
    words = read(tangled_plan(), replications=500)
    for expected in (
        "2 products",
        "01 / coffee (every 2 periods)",
        "Fill rate over the horizon",
        "All retailers in stock at once",
        "ordering",
        "Outages strike 1 supplier",
        "Demand laws: normal, poisson",
        "uncontrollable (no order can arrive yet): 4 cells",
    ):
        assert expected in words


def test_a_backtest_shows_what_happened_and_no_probability(read, tmp_path):
    (tmp_path / "path.csv").write_text("retailer,period,demand\nshop,1,90\nshop,2,150\nshop,4,120\n")
    words = read(plan_for(one_store(4), order_up_to={"shop": 120}), demand=tmp_path / "path.csv")
    assert "In stock in 66.7% of 3 cells" in words
    assert "1 120.00 30.00 in stock plant 2 120.00 0 ran out plant 3 120.00 - no data" in words
    assert not re.search(r"95% interval|percentile|\bnan\b", words)


def test_a_fixed_plan_shows_shipments_for_levels(read):
    words = read(plan_for(one_store(2), policy="fixed", shipments={"shop": {"plant": [LEVEL, 0]}}), replications=50)
    assert "from plant 132.90" in words
    assert "level S" not in words


def test_a_plan_that_does_nothing_in_a_world_without_demand(read):
    words = read(plan_for(one_store(mean=0, sd=0, capacity=0), order_up_to={"shop": 0}), replications=1)
    assert "Nothing is shipped" in words
    assert not re.search(r"\b(nan|inf|None)\b", words)


def test_a_network_too_large_for_the_page_keeps_its_worst(read, monkeypatch):
    monkeypatch.setattr(cells, "MOST_CELLS", 6)
    plan = tangled_plan()
    words = read(replace(plan, levels=plan.levels * [1, 1, 0.5, 1]), replications=200)
    assert "the 1 worst stock point of 4" in words
    assert f"Stock over time at {plan.scenario.points.names[2]}" in words


@pytest.mark.slow
def test_the_national_report_stays_under_10_mb(tmp_path):
    scenario = simchain.load_scenario(ROOT / "benchmarks/scenarios/national.toml")
    levels = dict.fromkeys(scenario.to_dict()["retailers"], 250)
    simchain.replay(plan_for(scenario.to_dict(), order_up_to=levels), replications=100, report=tmp_path / "page.html")
    assert (tmp_path / "page.html").stat().st_size < 10_000_000


def test_the_saving_over_the_textbook_rule_leads(read):
    """The rule ships 100 at 1 and 100 at 3. The plan ships all 200 at 1, and holds 100."""
    scenario = one_store(2, sd=0) | {"lanes": {"plant": {"shop": [1, 3]}}}
    words = read(plan_for(scenario, order_up_to={"shop": [200, 100]}), currency="EUR")
    assert "Expected cost 300.00 EUR" in words
    assert "Against the textbook rule 25.0% less" in words
    assert "costs 400.00 EUR. The rule meets the targets too." in words


def test_a_textbook_rule_that_misses_is_no_like_for_like(read):
    """The rule ships 50 and then all of the capacity of 100, for 300. The plan ships 200 and holds 50, for 450."""
    words = read(plan_for(one_store(2, capacity=100, mean=[50, 150], sd=0), order_up_to={"shop": [100, 150]}))
    assert "Against the textbook rule 50.0% more" in words
    assert "not like for like: the rule misses 1 of 2 targets" in words


def test_a_figure_under_its_target_is_explained(read):
    assert "the true figure is at least 94.5%" in read(plan_for(one_store(8), order_up_to={"shop": LEVEL}))
    assert "Why is that met" not in read(certain_plan())


def test_order_rules_dates_and_the_end_of_the_horizon(read):
    scenario = one_store(7, order_days=["Thu", "Mon"], pack_size=6, minimum_order=24) | {"start": "2030-01-09"}
    plan = plan_for(
        scenario | {"period_unit": "day"}, order_up_to={"shop": [450] * 5 + [230] * 2}, order_cap={"shop": 480}
    )
    words = read(plan, replications=50)
    assert "shop (on Mon, Thu, packs of 6, at least 24) 450.00 230.00 order cap 480.00 480.00" in words
    assert "Periods 9 Jan to 15 Jan" in words
    assert "only because the plan ends" in words


def test_a_chain_on_one_demand_path(read, tmp_path):
    (tmp_path / "path.csv").write_text("retailer,1,2,3,4\nnorth,0,0,0,0\nsouth,16,16,16,16\nfar,1,1,1,1\n")
    assert "Stock at the period's end period 7 Jan 14 Jan 21 Jan 28 Jan depot 60 44 28 12" in read(
        chain_plan(), demand=tmp_path / "path.csv"
    )


def test_many_retailers_are_grouped_by_their_warehouse(read):
    names = [f"shop {k}" for k in range(20)]
    scenario = one_store(sd=0) | {"warehouses": {name: {"holding_cost": 1} for name in ("east", "west")}}
    scenario["retailers"] = dict.fromkeys(names, scenario["retailers"]["shop"] | {"service_level": 0})
    served = {"east": dict.fromkeys(names[:13], 1), "west": dict.fromkeys(names[13:], 1)}
    scenario["lanes"] = {"plant": {"east": 1, "west": 1}} | served
    words = read(plan_for(scenario, order_up_to=dict.fromkeys(names, 100) | {"east": 0, "west": 0}), replications=2)
    for expected in ("13 via east", "7 via west", "No cell has a target", "nothing to judge"):
        assert expected in words
