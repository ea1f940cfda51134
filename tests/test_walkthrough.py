"""docs/walkthrough.md and the network of docs/weekly.md work as written."""

import os
import shlex
from pathlib import Path

import pandas as pd
from builders import blocks

from simchain.api.fitting import load_network
from simchain.files.examples.sample import write_sample
from simchain.files.stock import read_open_orders
from simchain.tabular.options import ReadOptions


def test_the_walkthrough_runs_and_prints_what_it_says(run):
    printed = ""
    for program, *arguments in map(shlex.split, "".join(blocks("walkthrough", "sh")).splitlines()):
        if program == "cd":
            os.chdir(*arguments)
        else:
            result = run(*arguments)
            assert result.exit_code == 0, result.output
            printed += result.stdout
    for quoted in "".join(blocks("walkthrough", "text")).splitlines():
        assert quoted in printed
    sheets = pd.read_excel("week1.xlsx", sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["Roastery", "Wholesaler", "Summary"]
    assert f"{read_open_orders('week1.xlsx')['quantity'].sum():,.0f} units" in printed.split("Orders for")[1]


def test_the_sample_network_is_the_same_as_a_workbook(run):
    write_sample(Path())
    text, book = (load_network(name, ReadOptions()).scenario for name in ("network.toml", "network.xlsx"))
    for scenario in (text, book):
        assert scenario.points.pack_size.tolist() == [24, 6, 1, 12]
        assert (scenario.lanes.cost.tolist(), scenario.lead_time.tolist()) == ([[0.9, 5.2, 3.4, 2.1]], [1] * 4)
    assert run("check", "network.xlsx").stderr == ""


def test_the_manuals_network_is_complete(run):
    Path("network.toml").write_text(*blocks("weekly", "toml"))
    assert run("check", "network.toml").exit_code == 0
