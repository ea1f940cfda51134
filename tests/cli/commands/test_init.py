import re
import tomllib
from pathlib import Path

import openpyxl

from simchain import Scenario, load_scenario


def test_the_chain_continues_and_its_commented_keys_are_valid(run):
    run("init", "--warehouse")
    scenario = Scenario.from_dict(tomllib.loads(re.sub(r"(?m)^# (?=\w+ = )", "", Path("scenario.toml").read_text())))
    assert (scenario.continues, scenario.has_warehouses, scenario.points.pack_size.max()) == (True, True, 48)


def test_the_workbook_opens_on_its_instructions_and_its_products_sheet_can_be_filled_in(run):
    run("init", "s.xlsx")
    assert (run("check", "s.xlsx").stderr, load_scenario("s.xlsx").continues) == ("", True)
    book = openpyxl.load_workbook("s.xlsx")
    assert book.sheetnames[0] == "instructions"
    book["products"].append(["tea", 12])
    column = book["demand"].max_column + 1
    for row in range(1, book["demand"].max_row + 1):
        book["demand"].cell(row, column, "tea" if row > 1 else "product")
    book.save("s.xlsx")
    assert load_scenario("s.xlsx").points.pack_size.tolist() == [12, 12, 12]


def test_the_sample_business_has_a_valid_network_and_replaces_nothing_unasked(run):
    assert "simchain order" in run("init", "shops", "--business").stdout
    checked = run("check", "shops/network.xlsx")
    assert (checked.stdout.startswith("The network is valid"), checked.stderr) == (True, "")
    assert "--force" in run("init", "shops", "--business").stderr
    assert run("init", "shops", "--business", "--force").exit_code == 0
