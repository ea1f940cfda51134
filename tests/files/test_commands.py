import re
import tomllib
from pathlib import Path

import pytest

from simchain import Scenario, load_scenario


@pytest.mark.parametrize("name", ["s.json", "s.xlsx", "s"])
def test_init_writes_one_example_in_every_form(run, name):
    assert run("init").exit_code == run("init", name).exit_code == 0
    assert load_scenario(name).to_dict() == load_scenario("scenario.toml").to_dict()


def test_the_example_has_room_to_spare_and_its_commented_keys_are_valid(run):
    run("init")
    scenario = load_scenario("scenario.toml")
    high_demand = (scenario.demand.mean + 3 * scenario.demand.sd).sum(axis=1)
    assert (scenario.sources.capacity.sum(axis=1) > high_demand).all()
    uncommented = re.sub(r"(?m)^# (?=\w+ = )", "", Path("scenario.toml").read_text())
    assert Scenario.from_dict(tomllib.loads(uncommented)).period_unit == "week"


@pytest.mark.parametrize(("name", "file"), [("s.toml", "s.toml"), ("s", "s/demand.csv")])
def test_init_overwrites_only_by_force(run, write, name, file):
    mine = write(file, "mine")
    refused = run("init", name)
    assert (refused.exit_code, mine.read_text()) == (2, "mine")
    assert "--force" in refused.stderr
    assert run("init", name, "--force").exit_code == 0
    assert load_scenario(name).periods == 4


def test_convert_passes_options_and_prints_warnings(run, folder):
    path = folder(suppliers='supplier,capacity,manager\nA1,"1,200",x\nA2,,y\n')
    refused = run("convert", path, "s.toml")
    assert refused.exit_code == 2
    assert "--decimal" in refused.stderr
    assert not Path("s.toml").exists()
    assert "Warning:" in run("convert", path, "s.toml", "--decimal", "point").stderr
    assert load_scenario("s.toml").to_dict()["suppliers"]["A1"] == {"capacity": 1200}


@pytest.mark.parametrize(
    ("target", "message"),
    [("network", "is the input"), ("network/lanes.xlsx", "is the input"), ("s.csv", "cannot be one .csv file")],
)
def test_convert_refuses_a_bad_output(run, folder, target, message):
    result = run("convert", folder(), target)
    assert result.exit_code == 2
    assert message in result.stderr
