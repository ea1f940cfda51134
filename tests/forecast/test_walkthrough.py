"""The commands of docs/walkthrough.md, and the backtests on public histories, from end to end."""

import json
import runpy
import shlex
from pathlib import Path

import pytest
from builders import blocks

from simchain import load_scenario


def test_the_walkthrough_runs_as_written(run):
    Path("make_sales.py").write_text(*blocks("walkthrough", "python"))
    Path("network.toml").write_text(*blocks("walkthrough", "toml"))
    printed = ""
    for program, *arguments in map(shlex.split, "".join(blocks("walkthrough", "sh")).splitlines()):
        if program == "python":
            runpy.run_path(*arguments)
        else:
            result = run(*arguments)
            assert result.exit_code == 0, result.output
            printed += result.output
    for phrase in ("closing day", "Days were summed into weeks", "1 week (Market: 2030-05-06)"):
        assert phrase in printed
    assert [str(load_scenario(name).start) for name in ("spring.toml", "summer.toml")] == ["2030-04-01", "2030-07-01"]
    pooled = json.loads(run("replay", "spring.plan.json", "--demand", "sales.csv", "--json").stdout)["pooled"]
    assert pooled["cells"] == 51
    assert pooled["in_stock"] >= 46 / 51


@pytest.mark.parametrize(
    ("name", "options", "in_stock", "most_stock"),
    [
        ("walmart_ddmmyyyy", "--until 2011-07-29", 0.9, 0.12),
        ("dominicks_orange_juice", "--until 1991-12-05 --driver Price --driver Advert", 0.91, 1.5),
    ],
)
def test_public_histories_stay_in_stock_for_39_weeks(run, shared, name, options, in_stock, most_stock):
    history = shared / f"data/{name}.csv"
    assert run("fit", history, *options.split(), "--periods", 39, "-o", "fitted.toml").exit_code == 0
    assert run("optimize", "fitted.toml", "-o", "plan.json", "--workers", 1).exit_code == 0
    pooled = json.loads(run("replay", "plan.json", "--demand", history, "--json").stdout)["pooled"]
    assert pooled["in_stock"] >= in_stock
    assert pooled["end_stock_to_demand"] <= most_stock
