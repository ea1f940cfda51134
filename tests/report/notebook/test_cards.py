import subprocess
import sys

import pytest
from builders import ROOT, plan_for, single
from stores import chain_plan

import simchain
from simchain.report.notebook import as_html


@pytest.mark.parametrize(
    "kind", ["scenario", "plan", "replay", "sweep", "stress", "comparison", "dispatch", "fit", "orders", "backtest"]
)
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


def test_a_chain_names_its_warehouses_deliveries_and_closed_sites():
    card = as_html(simchain.replay(chain_plan(), replications=2, workers=1))
    for expected in (
        "hold 20.00 on average, and run short in 50%",
        "4.00 deliveries, in 8.00 vehicles",
        "Closed: annex",
    ):
        assert expected in card
    assert "1 supplier, 2 warehouses, 3 retailers" in as_html(chain_plan())


def test_a_plain_import_stays_light_and_is_enough_to_show_an_object():
    code = (
        "import sys, simchain; assert not {'numpy', 'pandas', 'jinja2'} & set(sys.modules); "
        "print(simchain.load_scenario(sys.argv[1])._repr_html_())"
    )
    scenario = ROOT / "simchain" / "files" / "examples" / "stores.toml"
    shown = subprocess.run([sys.executable, "-c", code, scenario], cwd=ROOT, capture_output=True, text=True, check=True)
    assert "<strong>Scenario" in shown.stdout
