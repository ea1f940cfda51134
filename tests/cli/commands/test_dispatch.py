from pathlib import Path

import pytest


@pytest.mark.parametrize(("output", "reason"), [("tables/levels.csv", "part of the plan"), ("out.xls", "not .xls")])
def test_an_output_that_would_do_harm_or_mislead_is_refused(run, hand_plan, output, reason):
    run("replay", hand_plan, "--replications", 1, "--export", "tables")
    Path("stock.csv").write_text("retailer,on_hand,in_transit\nshop,0,0\n")
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    result = run("dispatch", "tables", "--period", 1, "--stock", "stock.csv", "-o", output)
    assert (result.exit_code, reason in result.stderr) == (2, True)
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before
