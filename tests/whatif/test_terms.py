import pytest
from builders import single
from scipy import stats

import simchain
from simchain import InputError, Scenario
from simchain.whatif.changes import with_mean_factor, with_service
from simchain.whatif.one_for_all import savings, targets_for_all
from simchain.whatif.sweeping import AXES
from simchain.whatif.terms import with_one_fill_rate

LANE = {"price": [5, 6], "price_breaks": {"150": 4}, "minimum_value": 200}
TOP = {"period_unit": "day", "holding_rate": 0.365, "budget": 900, "overall_fill_rate": 0.9}
PRICED = Scenario.from_dict(single(2, lane=LANE, top=TOP, holding_cost=None))


def terms_of(scenario):
    lanes = scenario.lanes
    return {
        "price": (*lanes.price[:, 0], lanes.breaks[0][0][1]),
        "minimum_value": scenario.routes.minimum_value[0],
        "holding_rate": round(365 * scenario.points.holding_cost[0, 0] / lanes.price[0, 0], 9),
        "budget": scenario.budget[1],
        "overall_fill_rate": scenario.overall_fill_rate,
    }


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("price", 2, (10, 12, 8)),
        ("minimum_value", 0.5, 100),
        ("holding_rate", 0.1, 0.1),
        ("budget", 700, 700),
        ("overall_fill_rate", 0.99, 0.99),
    ],
)
def test_one_term_changes_and_the_rest_stay(key, value, expected):
    assert terms_of(AXES[key].change(PRICED, value)) == terms_of(PRICED) | {key: expected}


def test_other_changes_keep_the_terms():
    assert terms_of(with_service(with_mean_factor(PRICED, 2), 0.5)) == terms_of(PRICED)


def test_one_fill_rate_takes_the_place_of_the_overall_one():
    changed = with_one_fill_rate(PRICED, 0.97)
    assert (changed.overall_fill_rate, changed.points.fill_rate.tolist()) == (0, [0.97])
    assert targets_for_all([0.95, 0.99]) == [0.85, 0.95, 0.99]


@pytest.mark.parametrize(("fill_rate", "needed", "saving"), [(0.99, 200, 0.25), (0.8, None, None)])
def test_the_curve_is_read_at_the_same_fill_rate(fill_rate, needed, saving):
    """A hundredth unserved lies halfway between a tenth and a thousandth."""
    row, *curve = (
        {"fill_rate": served, "stock_value": value, "feasible": True}
        for served, value in ((fill_rate, 150), (0.9, 100), (0.999, 300))
    )
    assert savings(row, curve) == pytest.approx({"one_for_all_stock": needed, "stock_saving": saving})


@pytest.mark.parametrize("key", ["price", "minimum_value", "holding_rate", "budget"])
def test_a_term_that_would_change_nothing_is_refused(key):
    with pytest.raises(InputError, match=f"--{key.replace('_', '-')} changes nothing"):
        simchain.sweep(Scenario.from_dict(single()), workers=1, **{key: 1})


@pytest.mark.parametrize(
    ("option", "message"), [(("--holding-rate", "25"), "0.25 for 25%"), (("--budget", "9,000"), "like 9000,10000")]
)
def test_a_slip_in_a_value_is_refused(run, option, message):
    result = run("sweep", "none.toml", *option)
    assert (result.exit_code, message in result.output) == (2, True)


@pytest.mark.usefixtures("light_effort")
def test_a_sweep_over_the_overall_fill_rate_has_both_curves(tmp_path):
    """Two like stores gain nothing by sharing a promise: either way, each has N(100, 20) and stocks 100 + 20 z."""
    document = single(lane={"price": 2}, top={"service_level": 0})
    for table in (document["retailers"], document["lanes"]["plant"]):
        table["twin"] = table["shop"]
    z, page = 0.5, tmp_path / "page.html"
    missed = 20 * (stats.norm.pdf(z) - z * stats.norm.sf(z))
    options = {"overall_fill_rate": 1 - missed / 100, "replications": 20_000, "workers": 1, "report": page}
    result = simchain.sweep(Scenario.from_dict(document), **options)
    (point,) = result.to_dict()["points"]
    assert [point["stock_value"], point["one_for_all_stock"]] == pytest.approx(
        [2 * 2 * (20 * z + missed)] * 2, rel=0.04
    )
    assert [line.get_label() for line in result.plot().axes[0].lines] == ["one overall target", "one target for all"]
    assert "Stock value against overall fill rate" in page.read_text(encoding="utf-8")


def test_the_textbook_rule_takes_the_overall_fill_rate_as_each_ones_target():
    scenario = Scenario.from_dict(single(top={"service_level": 0, "overall_fill_rate": stats.norm.cdf(2)}))
    plan = simchain.compare(scenario, method="textbook", replications=10, workers=1).plans["textbook"]
    assert plan.levels[0, 0] == pytest.approx(100 + 2 * 20)
