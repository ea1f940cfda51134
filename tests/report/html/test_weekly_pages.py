"""The pages of `order` and `backtest`, in headless Chromium."""

import shlex
from pathlib import Path

import pytest
from weeks import TODAY, due, network, sales_of, stock_of, week

MARKUP = "</script><img src=x onerror=alert(1)> {{ 7*7 }}"


def files(**tables):
    for name, table in tables.items():
        table.to_csv(f"{name}.csv", index=False)
    return [word for name in tables for word in (f"--{name.replace('_', '-')}", f"{name}.csv")]


def visible(page, selector):
    return page.locator(f"{selector}:visible").all_inner_texts()


def test_the_order_page_leads_with_decisions_and_explains_each_line(visit):
    sales, stock = sales_of(100, 10, 50).replace("S2", MARKUP), stock_of(40, 400, 110).replace("S2", MARKUP)
    given = files(sales=sales, stock=stock, open_orders=due(("S0", 100, week(-1))))
    page, document = visit("order", network(2), *given, "--currency", "EUR")
    assert page.inner_text("#headline").endswith(" EUR.")
    assert visible(page, "h2")[0] == "Needs a decision"
    assert visible(page, ".matters h3") == ["Likely stock-outs (1)", "Excess stock (1)", "Late orders (1)"]
    assert [row["quantity"] for row in document["orders"]] == [40, 100]

    page.locator(".matters a").first.click()
    line = page.locator(".line[open]")
    assert line.locator("summary span").all_inner_texts() == ["S0", "P", "300", "60", "0", "0", "40", "100", "0", "100"]
    assert f"The forecast is 300 before {week(3)}" in line.inner_text()
    assert "60 will go unmet" in line.inner_text()
    assert f"Order 100 from P, due {week(2)}" in line.inner_text()
    heights = [line.locator(f"path.{kind}").evaluate("path => path.getBBox().y") for kind in ("sold", "forecast")]
    assert heights[0] == heights[1] < line.locator("path.stock").evaluate("path => path.getBBox().y")

    page.fill("#find", "ONERROR")
    assert visible(page, ".line summary span:first-child") == [MARKUP]
    assert visible(page, ".matters li") == []
    page.fill("#find", "")
    page.select_option("#which", "orders")
    assert visible(page, ".line summary span:first-child") == [MARKUP, "S0"]
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.slow
def test_over_a_thousand_lines_can_be_searched(visit):
    count = 1100
    page, _ = visit("order", network(), *files(sales=sales_of(*[5] * count), stock=stock_of(*[1] * count)))
    assert page.inner_text("#shown") == "200 of 1,100 shown"
    page.click("#lines .more")
    assert page.inner_text("#shown") == "1,000 of 1,100 shown"
    page.fill("#find", "s1099")
    assert visible(page, ".line summary span:last-child") == ["4"]


@pytest.mark.slow
def test_the_backtest_page_shows_the_figures_and_its_command_repeats_it(visit, run):
    sales = sales_of(100, 100, later=[[90, 130], [100, 100]]).replace("S1", MARKUP)
    page, document = visit("backtest", network(), *files(sales=sales), "--from", TODAY, "--currency", "$")
    assert "cost $" in page.inner_text("#headline")
    cells = page.locator("#comparison tbody tr").first.locator("td").all_inner_texts()
    assert [float(cell.strip("%")) for cell in cells[1:3]] == pytest.approx(
        [100 * document["in_stock"], 100 * document["fill_rate"]], abs=0.05
    )
    assert (page.locator("svg").count(), page.locator("#by-period tbody tr").count()) == (4, 2)
    assert page.locator("#points tbody td").first.inner_text() == MARKUP
    assert "the textbook rule needs" in page.inner_text(".verdict")
    run(*shlex.split(page.inner_text("#command"))[1:])
    assert Path("report.html").read_bytes() == Path("page.html").read_bytes()
