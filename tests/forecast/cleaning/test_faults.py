"""Invented exports that each hold one fault, against the demand that they were made from."""

import json
from pathlib import Path

import pytest
from histories import levels

from simchain import fit

FAULTS = Path(__file__).parent / "faults"


@pytest.mark.parametrize(
    ("name", "series", "mean", "level", "warning"),
    [
        ("stockout", 0, (95, 105), (105, 120), "out of stock"),
        ("stockout_blanked", 0, (95, 105), (105, 120), "No quantity is given from 2029-12-03"),
        ("spike", 0, (97, 103), (110, 116), "lone spike, and left out: 1 week (shop: 2029-12-24)"),
        ("new_item", 0, (97, 103), (112, 150), "New, with under 6 weeks of sales: new."),
        ("one_sale", 0, (0.01, 0.05), (0, 1), ""),
        ("launch", 0, (97, 103), (110, 120), ""),
    ],
)
def test_the_level_is_that_of_the_true_demand(name, series, mean, level, warning):
    result = fit(FAULTS / f"{name}.csv", 1)
    assert str(result.scenario.start) == "2029-12-31"
    assert mean[0] <= result.series["mean"][series] <= mean[1]
    assert level[0] <= levels(result)[0, series] <= level[1]
    assert warning in " ".join(result.warnings)
    assert "no data at all" not in " ".join(result.warnings)


def test_a_part_week_is_left_out():
    result = fit(FAULTS / "partial_last_week.csv", 1)
    assert result.series.loc[0, ["mean", "sd"]].tolist() == pytest.approx([99.7, 2], abs=0.3)
    assert "part period" in result.warnings[0]


def test_a_christmas_item_sells_in_november_and_december_only():
    mean = fit(FAULTS / "off_season.csv", 45).scenario.demand.mean[:, 1]  # from 11 March
    assert not mean[:32].any()
    assert mean[35:42] == pytest.approx(100, abs=12)
    assert not mean[44:].any()


def test_an_item_that_has_left_the_till_roll_has_stopped():
    result = fit(FAULTS / "stopped_selling.csv", 2, unit="week")
    assert result.series["mean"].tolist() == pytest.approx([52.5, 0], rel=0.05)


def test_a_stray_zero_does_not_make_blanks_missing():
    assert fit(FAULTS / "pivot_blanks.csv", 3).series["mean"][1] == pytest.approx(100 / 3, rel=0.1)


def test_a_leap_february_has_29_days():
    assert fit(FAULTS / "leap.csv", 3).demand["mean"].tolist() == [310, 290, 310]


def test_adjustments_are_listed_and_can_be_turned_off(run):
    weeks = ["2029-12-03", "2029-12-10", "2029-12-17", "2029-12-24"]
    listed = json.loads(run("fit", FAULTS / "stockout.csv", "--periods", 1, "--json").stdout)["adjustments"]
    assert listed == [
        {"retailer": "A", "date": week, "sold": 0, "used": None, "reason": "likely out of stock"} for week in weeks
    ]
    assert "2029-12-03  2029-12-24  likely out of stock" in run("fit", FAULTS / "stockout.csv", "--periods", 1).stdout
    raw = json.loads(run("fit", FAULTS / "stockout.csv", "--periods", 1, "--json", "--no-clean").stdout)
    assert raw["adjustments"] == []
    assert raw["demand"][0]["mean"] < 50
