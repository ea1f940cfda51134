"""The pages in headless Chromium. Every test fails on a console error or a request for anything but the page."""

import json

import pytest
from builders import plan_for
from stores import LEVEL, chain_plan, one_store, two_plants

pytestmark = pytest.mark.slow

MARKUP = "</script><img src=x onerror=alert(1)> $x^$ {{ 7*7 }}"


def number(text):
    return float(text.strip("\N{MULTIPLICATION SIGN} %").replace(",", ""))


def rows(page, table):
    return page.locator(f"{table} tbody tr:visible").evaluate_all(
        "rows => rows.map(r => [...r.cells].map(c => c.textContent))"
    )


def charted(page, line):
    """A line's value in the first period, read off the stock chart's own axis as an eye would."""
    low, high = (number(page.text_content(f"#stock-tick-{k}")) for k in (0, 5))
    area = page.locator("#stock-area path").evaluate("p => [p.getBBox().y, p.getBBox().height]")
    y = page.locator(f"#stock-{line} path").evaluate("p => p.getPointAtLength(1).y")
    return high - (y - area[0]) / area[1] * (high - low)


def test_the_figures_are_those_of_the_json_and_the_picker_redraws(visit, tmp_path):
    plan_for(two_plants(), order_up_to={"north": [320, 400, 700], "south": LEVEL}).save(tmp_path / "plan.json")
    page, document = visit("replay", "plan.json")
    assert page.get_attribute("#verdict", "data-verdict") == document["verdict"] == "missed"
    assert number(page.text_content("#total")) == pytest.approx(document["cost"]["total"]["mean"], abs=0.5)
    assert number(page.text_content("#percentile")) == pytest.approx(document["cost_95th_percentile"], abs=0.5)
    for kind, mean, *_ in rows(page, "#costs"):
        assert number(mean) == pytest.approx(document["cost"][kind]["mean"], abs=0.5)
    heat = [number(cell) / 100 for row in rows(page, "#heat-map") for cell in row[1:]]
    assert heat == pytest.approx([cell["achieved"] for cell in document["service"]], abs=0.00051)
    worst = document["service"][0]
    interval = f"{worst['low'] * 100:.2f} to {worst['high']:.2%}"
    assert rows(page, "#service-1")[0] == ["north", "1", f"{worst['achieved']:.2%}", "95%", "missed", interval]

    assert (page.text_content("#chosen"), charted(page, "level")) == ("north", pytest.approx(320, abs=0.5))
    page.select_option("#retailer", label="south")
    assert charted(page, "level") == pytest.approx(LEVEL, abs=0.5)
    assert charted(page, "median") == pytest.approx(LEVEL - 100, abs=2)
    assert [row[3] for row in rows(page, "#periods")] == [f"{c['achieved']:.1%}" for c in document["service"][3:]]
    page.click("#heat-map td >> nth=1")
    assert page.text_content("#readout").startswith("north, period 2: achieved")
    assert charted(page, "level") == pytest.approx(320, abs=0.5)


def test_a_long_heat_map_sorts_filters_and_fits_a_phone(visit, tmp_path):
    names = [f"shop {k}" for k in range(1, 13)]
    scenario = one_store(30)
    scenario["retailers"] = dict.fromkeys(names, scenario["retailers"]["shop"])
    scenario["lanes"] = {"plant": dict.fromkeys(names, 1)}
    plan_for(scenario, order_up_to=dict.fromkeys(names, 200) | {"shop 7": 90}).save(tmp_path / "plan.json")
    page, _ = visit("replay", "plan.json", "--replications", 200)
    page.select_option("#order", "worst")
    assert rows(page, "#heat-map")[0][0] == "shop 7"
    page.fill("#find", "SHOP 1")
    assert [row[0] for row in rows(page, "#heat-map")] == ["shop 1", "shop 10", "shop 11", "shop 12"]
    page.click("#heat-map tr:visible:has-text('shop 11') td >> nth=0")
    assert page.text_content("#chosen") == "shop 11"
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_chain_shows_its_warehouses_vehicles_and_sites(visit, tmp_path):
    chain_plan().save(tmp_path / "plan.json")
    page, _ = visit("replay", "plan.json", "--replications", 200, "--currency", "<img src=x>")
    assert rows(page, "#warehouse-stock") == [["depot", "60", "20", "0", "0"]]
    assert rows(page, "#warehouse-short") == [["depot", "0%", "0%", "100%", "100%"]]
    assert rows(page, "#delivery-totals") == [["plant", "far", "4.00", "8.00", "40.00", "62%", "40.00"]]
    assert [row[:2] for row in rows(page, "#site-totals")] == [["plant", "yes"], ["annex", "closed"], ["depot", "yes"]]
    across = {
        name: page.locator(f"#flows text:text-is('{name}')").bounding_box()["x"] for name in ("plant", "depot", "far")
    }
    assert across["plant"] < across["depot"] < across["far"]
    page.select_option("#retailer", label="depot")
    assert charted(page, "median") == pytest.approx(60, abs=0.5)
    assert rows(page, "#periods")[0][:3] == ["1 (7 Jan)", "no order", "60.00"]
    assert page.text_content("#total") == "<img src=x>370.00"
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_names_stay_text(visit, tmp_path):
    scenario = two_plants(MARKUP, "=1+2\x1b", name=MARKUP)
    plan_for(scenario, order_up_to={MARKUP: 700, "=1+2\x1b": 100}).save(tmp_path / "plan.json")
    page, _ = visit("replay", "plan.json", "--replications", 200)
    assert page.text_content("#chosen") == "=1+2\\x1b"
    page.select_option("#retailer", label=MARKUP)
    assert page.text_content("h1") == page.text_content("#chosen") == MARKUP
    assert page.locator("img").count() == 0


@pytest.mark.parametrize(
    ("arguments", "key", "chart"),
    [
        (["compare", "store.json", "plan.json", "--method", "textbook"], "plans", "#differences"),
        (["sweep", "store.json", "--service", "0.9,0.95", "--method", "exact", "--seed", 1], "points", "#frontier"),
    ],
)
def test_a_study_has_its_chart_and_the_costs_of_the_json(visit, tmp_path, arguments, key, chart):
    (tmp_path / "store.json").write_text(json.dumps(one_store()))
    plan_for(one_store(), order_up_to={"shop": 150}).save(tmp_path / "plan.json")
    page, document = visit(*arguments)
    assert page.is_visible(chart)
    assert [number(row[1]) for row in rows(page, "#results")] == pytest.approx(
        [r["cost"] for r in document[key]], abs=0.01
    )
