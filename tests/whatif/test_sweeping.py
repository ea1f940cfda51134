import json
from dataclasses import replace

import pytest
from scipy.stats import norm
from stores import one_store

from simchain import Scenario
from simchain.api.studies import sweep
from simchain.optimization import solve


def newsvendor_cost(service, sd=20):
    """Transport of 2 on the level, and holding of 1 on what is left."""
    z = norm.ppf(service)
    return 2 * (100 + z * sd) + sd * (z * service + norm.pdf(z))


@pytest.fixture
def store(tmp_path):
    (tmp_path / "store.json").write_text(json.dumps(one_store(capacity=150)))
    return "sweep", "store.json"


def test_cost_rises_with_the_target_as_the_closed_form_does(run, store):
    result = run(*store, "--service", "0.99,0.90,95%", "--json")
    points = json.loads(result.stdout)["points"]
    expected = [newsvendor_cost(service) for service in (0.9, 0.95, 0.99)]
    assert result.exit_code == 0
    assert [(point["service"], point["verdict"]) for point in points] == [(0.9, "met"), (0.95, "met"), (0.99, "met")]
    assert [point["cost"] for point in points] == pytest.approx(expected, rel=0.005)
    assert 0 < points[1]["difference_low"] < points[1]["difference_high"] < points[2]["difference_low"]


def test_several_options_make_a_grid():
    result = sweep(
        Scenario.from_dict(one_store()), service=[0.9, 0.95], sd=[0.5, 1], method="exact", replications=20_000
    )
    expected = [newsvendor_cost(service, sd) for sd in (10, 20) for service in (0.9, 0.95)]
    assert result.points["cost"].tolist() == pytest.approx(expected, rel=0.003)
    assert result.plans[1].order_up_to["order_up_to"].item() == pytest.approx(116.45, abs=0.05)


@pytest.mark.usefixtures("light_effort")
def test_a_point_without_a_feasible_plan_has_no_cost(run, store, tmp_path):
    """95% takes 132.9 units, and 0.8 x 150 is 120."""
    result = run(*store, "--capacity", "0.8,1", "--json", "--report", "sweep.html")
    short, enough = json.loads(result.stdout)["points"]
    assert (short["feasible"], short["cost"], short["difference"], short["verdict"]) == (False, None, None, "missed")
    assert (result.exit_code, enough["feasible"], enough["reference"]) == (0, True, True)
    page = (tmp_path / "sweep.html").read_text(encoding="utf-8")
    assert "<td>no plan found</td>" in page
    assert "No plan was found at capacity x 0.8." in page


@pytest.mark.usefixtures("light_effort")
def test_no_feasible_point_is_exit_3(run, store):
    result = run(*store, "--capacity", "0", "--report", "sweep.html")
    assert (result.exit_code, "No plan was found" in result.stdout) == (3, True)


def test_an_interrupted_sweep_stops_and_keeps_what_is_done(run, store, monkeypatch):
    real, calls = solve.solve, []

    def interrupted_second(*arguments):
        calls.append(real(*arguments))
        return replace(calls[-1], summary={"stopped": "interrupted"}) if len(calls) == 2 else calls[-1]

    monkeypatch.setattr(solve, "solve", interrupted_second)
    result = run(*store, "--service", "0.8,0.9,0.95", "--method", "exact", "--json", "--workers", 1)
    document = json.loads(result.stdout)
    assert (result.exit_code, len(calls), len(document["points"]), document["interrupted"]) == (130, 2, 1, True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "nothing to vary"),
        (["--service", "95"], "0.95 for 95%"),
        (["--service", "0.9,1"], "below 1"),
        (["--service", "0.9,,0.95"], "not a list of numbers"),
        (["--capacity", "-1"], "a factor from 0"),
        (["--sd", "1", "--report", "store.json"], "already uses that file"),
    ],
)
def test_bad_input_is_refused(run, store, flags, message):
    result = run(*store, *flags)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_a_factor_that_can_change_nothing_is_refused():
    with pytest.raises(ValueError, match="no supplier has a capacity"):
        sweep(Scenario.from_dict(one_store()), capacity=[1, 2])
