import json
from pathlib import Path

from builders import late, single


def test_check_sets_demand_against_capacity(run):
    Path("s.json").write_text(
        json.dumps(single(3, mean=[50, 120, 200], sd=0, supplier={"capacity": 100}, lane=late(1)))
    )
    found = json.loads(run("check", "s.json", "--json").stdout)
    assert [(row["demand"], row["capacity"]) for row in found["by_period"]] == [(50, 100), (120, 100), (200, 100)]
    assert (found["cells"], found["uncontrollable_cells"]) == (3, 1)
    result = run("check", "s.json")
    assert result.exit_code == 0
    assert "120.0%" in result.stdout
    assert "By period 3, mean demand exceeds all capacity and opening stock by 70." in result.stderr


def test_a_network_needs_no_demand_but_a_scenario_needs_all_of_it(run):
    def check(document):
        Path("s.json").write_text(json.dumps(document))
        return run("check", "s.json")

    network = {"suppliers": {"plant": {}}, "retailers": {"*": {"holding_cost": 1}}, "lanes": {"plant": {"*": 1}}}
    assert check(network).stdout.startswith("The network is valid")
    assert "did you mean 'holding_cost'" in check(network | {"retailers": {"*": {"holdng_cost": 1}}}).stderr
    scenario = single(2, mean=[1, 2])
    assert "periods: is missing" in check({key: scenario[key] for key in scenario if key != "periods"}).stderr
    scenario["retailers"]["new"], scenario["lanes"]["plant"]["new"] = {"holding_cost": 1}, 1
    assert "retailers.new.mean" in check(scenario).stderr


def test_any_retailer_is_not_counted_as_one(run):
    network = {"suppliers": {"plant": {}}, "retailers": {"*": {"holding_cost": 1}}, "lanes": {"plant": {"*": 1}}}
    Path("s.json").write_text(json.dumps(network))
    assert "1 supplier, every retailer in the sales" in run("check", "s.json").stdout


def test_a_files_name_has_no_say_in_what_is_wrong_with_it(run):
    network = {"suppliers": {"plant": {}}, "retailers": {"*": {"holdng_cost": 1}}, "lanes": {"plant": {"*": 1}}}
    Path("all periods.json").write_text(json.dumps(network))
    assert "did you mean 'holding_cost'" in run("check", "all periods.json").stderr
