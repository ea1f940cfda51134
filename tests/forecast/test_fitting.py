"""The command, its outputs, and the planner's network."""

import io
import json
import tomllib

import numpy as np
import pandas as pd
import pytest

from simchain import InputError, Scenario, fit, load_scenario
from simchain.tabular.writing import write_tables

STEADY = [[50, 20]] * 10  # the weeks up to 2030-03-17

NETWORK = """
[suppliers.Plant]
capacity = 90
[retailers.A]
holding_cost = 2
[retailers.B]
holding_cost = 3
[lanes.Plant]
A = 1
B = { cost = 4, lead_time = 1 }
"""
NETWORK_TABLES = {
    "suppliers": "supplier,capacity\nPlant,90",
    "retailers": "retailer,holding_cost\nA,2\nB,3",
    "lanes": "supplier,retailer,cost,lead_time\nPlant,A,1,0\nPlant,B,4,1",
}


def network(periods=3, capacity=90, **changes):
    document = tomllib.loads(NETWORK) | {"periods": periods}
    document["suppliers"]["Plant"]["capacity"] = capacity
    for name, table in document["retailers"].items():
        table.update({"mean": list(range(1, periods + 1)), "sd": 1} | changes.pop(name, {}))
    return Scenario.from_dict(document | changes)


def with_products(path):
    rows = pd.read_csv(path)
    pd.concat([rows.assign(sku="007"), rows.assign(sku="tea", quantity=2 * rows["quantity"])]).to_csv(path, index=False)
    return path


@pytest.mark.parametrize("ending", ["toml", "json", "xlsx"])
def test_without_a_network_the_scenario_is_the_simplest_and_says_so(run, export, ending):
    result = run("fit", export(STEADY), "--periods", 2, "-o", f"next.{ending}")
    assert result.exit_code == 0
    assert "2 retailers x 10 weeks" in result.stdout
    assert "single unlimited supplier" in result.stdout
    assert "stock ran out" in result.stdout
    scenario = load_scenario(f"next.{ending}")
    assert (str(scenario.start), scenario.period_unit) == ("2030-03-18", "week")
    assert scenario.demand.mean.tolist() == [[50, 20]] * 2
    assert np.isinf(scenario.sources.capacity).all()
    assert not scenario.lanes.cost.any()
    assert (scenario.points.holding_cost == 1).all()


def test_the_csv_is_the_demand_table_of_a_folder(run, export, tmp_path):
    rng = np.random.default_rng(0)
    path = with_products(export(np.column_stack([rng.poisson(2, 60), rng.normal(200, 10, 60)])))
    assert run("fit", path, "--periods", 3, "-o", "net/demand.csv").exit_code == 0
    (tmp_path / "net/suppliers.csv").write_text("supplier,capacity\nP,900\n")
    (tmp_path / "net/retailers.csv").write_text("retailer,holding_cost\nA,1\nB,1\n")
    (tmp_path / "net/lanes.csv").write_text("supplier,retailer,cost\nP,A,1\nP,B,1\n")
    loaded, fitted = load_scenario("net"), fit(path, 3).scenario
    assert list(map(str, loaded.points.names)) == ["A / 007", "A / tea", "B / 007", "B / tea"]
    assert loaded.demand.distribution == ("poisson", "negative-binomial", "normal", "normal")
    np.testing.assert_allclose([loaded.demand.mean, loaded.demand.sd], [fitted.demand.mean, fitted.demand.sd])

    before = (tmp_path / "net/demand.csv").read_text()
    assert run("fit", path, "--periods", 9, "--network", "net", "-o", "net/demand.csv").exit_code == 2
    assert (tmp_path / "net/demand.csv").read_text() == before


def test_a_numbered_history_says_where_the_fit_begins(export):
    result = fit(export([10] * 8 + [50] * 4, freq=None), 4, until=8)
    assert result.demand["mean"].tolist() == [10] * 4
    assert any("Period 1 of the fit is period 9 of the history; for a backtest" in note for note in result.notes)


def test_json_is_all_that_is_printed(run, export):
    document = json.loads(run("fit", export(STEADY), "--periods", 1, "--json").stdout)
    assert document["demand"][1] == {"retailer": "B", "period": 1, "mean": 20, "sd": 0}
    assert (document["start"], document["history"]["periods"]) == ("2030-03-18", 10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--periods", 0], "periods: 0 is not valid"),
        (["--until", "soon"], "--until 'soon'"),
        (["--until", "01/02/2030"], "year-month-day"),
        (["--until", "5"], "has dates"),
        (["--until", "2029-01-01"], "starts with 2030-01-07"),
        (["--until", "2030-01-14", "--skip-short"], "too little history for A (2), B (2)"),
        (["--unit", "day"], "weekly, and cannot be split"),
        (["--unit", "month", "--skip-short"], "too little history"),
        (["-o", "out.pdf"], "end it in .csv"),
        (["-o", "sales.csv"], "already uses that file"),
    ],
)
def test_bad_options_get_one_message_and_write_nothing(run, export, tmp_path, options, message):
    path = export(STEADY)
    before = path.read_text()
    usual = [word for pair in (("--periods", 2), ("-o", "out.toml")) if pair[0] not in options for word in pair]
    result = run("fit", path, *usual, *options)
    assert result.exit_code == 2
    assert message in result.stderr
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == before


@pytest.mark.parametrize("name", ["net.toml", "net", "net.xlsx"])
def test_a_network_needs_neither_demand_nor_a_horizon(export, tmp_path, name):
    path = tmp_path / name
    if path.suffix == ".toml":
        path.write_text(NETWORK)
    else:
        write_tables({role: pd.read_csv(io.StringIO(text)) for role, text in NETWORK_TABLES.items()}, path)
    scenario = fit(export(STEADY), 2, network=path).scenario
    assert scenario.demand.mean.tolist() == [[50, 20]] * 2
    assert scenario.points.holding_cost.tolist() == [[2, 3]] * 2
    assert scenario.lanes.longest_lead.tolist() == [0, 1]
    with pytest.raises(InputError, match="no usable sales for the network's B"):
        fit(export([50] * 10), 2, network=path)


@pytest.mark.parametrize(
    ("periods", "dated", "capacity"),
    [
        (2, {}, [70, 80]),
        (5, {}, [70, 80, 90, 90, 90]),
        (3, {"start": "2030-03-11", "period_unit": "week"}, [80, 90, 90]),
        (2, {"start": "2020-03-09", "period_unit": "week"}, [70, 80]),
    ],
)
def test_a_networks_values_by_period_are_carried_to_the_new_horizon(export, periods, dated, capacity):
    result = fit(export(STEADY), periods, network=network(capacity=[70, 80, 90], **dated))
    assert result.scenario.sources.capacity.ravel().tolist() == capacity
    assert "values that change by period" in result.warnings[0]


def test_the_networks_old_demand_goes_only_where_there_is_a_history(export):
    old = network(correlation=0.7, A={"distribution": "gamma"}, B={"on_order": [5]})
    result = fit(export([[50, np.nan, 9]] * 10), 3, network=old)
    demand = result.scenario.demand
    assert demand.mean.T.tolist() == [[50, 50, 50], [1, 2, 3]]
    assert (demand.distribution[0], demand.correlation.tolist()) == ("normal", [0, 0.7])
    assert result.scenario.points.on_order[:, 1].tolist() == [5, 0, 0, 0]
    assert "left out: C" in result.warnings[0]
    assert "No history was fitted for B" in result.warnings[1]


def test_words_count_in_any_letter_case(export):
    result = fit(export([5] * 70, "D"), 1, unit="Week", distribution="Poisson")
    assert result.demand[["mean", "distribution"]].to_numpy().tolist() == [[35, "poisson"]]
    document = network().to_dict()
    document["retailers"]["B"] = {"holding_cost": 1, "distribution": "Empirical", "samples": [4, 8]}
    kept = fit(export([50] * 10), 1, network=Scenario.from_dict(document)).scenario
    assert kept.demand.mean.tolist() == [[50, 6]]


def test_the_networks_unit_is_the_fits(export):
    path, weekly = export([[5, 2]] * 70, "D"), network(period_unit="week")
    assert fit(path, 1, network=weekly).demand["mean"].tolist() == [35, 14]
    with pytest.raises(InputError, match="are per week"):
        fit(path, 1, network=weekly, unit="day")


def test_a_network_without_products_stocks_those_of_the_history(export):
    path = with_products(export(STEADY))
    scenario = fit(path, 1, network=network()).scenario
    assert scenario.demand.mean.tolist() == [[50, 100, 20, 40]]
    assert scenario.points.holding_cost.tolist() == [[2, 2, 3, 3]]
    with pytest.raises(InputError, match="stock at A"):
        fit(path, 1, network=network(A={"initial_inventory": 10}))


def test_both_walmart_files_give_the_same_fit(shared):
    plain, formatted = (fit(shared / f"data/walmart_{name}.csv", 13) for name in ("ddmmyyyy", "excel_formatted"))
    assert [(len(each.series), each.history["periods"]) for each in (plain, formatted)] == [(45, 143)] * 2
    # Rounding to whole dollars can tip a split in the trees.
    assert (plain.demand["mean"] / formatted.demand["mean"] - 1).abs().median() < 0.005


@pytest.mark.parametrize("options", [[], ["--unit", "day"]])
def test_the_first_line_says_what_was_read_even_before_a_refusal(run, export, options):
    first = run("fit", export(STEADY), "--periods", 1, *options).stdout.splitlines()[0]
    assert "2 series" in first
    assert "total 700" in first
