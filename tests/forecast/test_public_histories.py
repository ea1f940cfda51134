"""Fits of public histories, planned and replayed from end to end."""

import json

import pytest

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "options", "in_stock", "most_stock"),
    [
        ("walmart_ddmmyyyy", "--until 2011-07-29", 0.9, 0.12),
        ("dominicks_orange_juice", "--until 1991-12-05 --driver Price --driver Advert", 0.91, 1.5),
    ],
)
@pytest.mark.usefixtures("light_effort")
def test_public_histories_stay_in_stock_for_39_weeks(run, shared, name, options, in_stock, most_stock):
    history = shared / f"data/{name}.csv"
    assert run("fit", history, *options.split(), "--periods", 39, "-o", "fitted.toml").exit_code == 0
    assert run("optimize", "fitted.toml", "-o", "plan.json", "--workers", 1).exit_code == 0
    pooled = json.loads(run("replay", "plan.json", "--demand", history, "--json").stdout)["pooled"]
    assert pooled["in_stock"] >= in_stock
    assert pooled["end_stock_to_demand"] <= most_stock
