import html
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from histories import changed, history, steady

from simchain import InputError, fit

MARKUP = "</script><img src=x onerror=alert(1)> $x^$"
SALES = changed(steady(40, 3) * [1, 10, 1], (np.s_[-3:, 0], 0), (np.s_[:-2, 2], 0))


def test_the_page_shows_each_series_worst_first_and_can_be_made_again(run):
    history(SALES).replace({"S1": MARKUP}).to_csv("sales.csv", index=False)
    assert "Report: a.html" in run("fit", "sales.csv", "--periods", 4, "--holidays", "GB", "--report", "a.html").stdout
    page = Path("a.html").read_text(encoding="utf-8")
    panels = re.findall(r'<figure class="panel">\n<h3>(.*?)</h3>(.*?)</figure>', page, re.DOTALL)
    assert [html.unescape(name) for name, _ in panels] == ["S2", MARKUP, "S0"]
    assert "<img" not in page
    assert "likely out of stock (3)" in panels[2][1]
    assert re.search(r'class="changed" d="(M\d+ 250h0){3}"', panels[2][1])
    command = re.sub("<.*?>", "", re.search(r'<pre id="command">(.*?)</pre>', page)[1])
    run(*shlex.split(command)[1:])
    assert Path("report.html").read_text(encoding="utf-8") == page


def test_the_report_cannot_replace_the_history(run):
    history(SALES).to_csv("sales.csv", index=False)
    assert run("fit", "sales.csv", "--periods", 1, "--report", "sales.csv").exit_code == 2


def test_plot_draws_the_total_or_one_series():
    result = fit(history(SALES), 4)
    sold, forecast = result.plot().axes[0].lines
    assert sold.get_ydata().tolist() == SALES.sum(axis=1).tolist()
    assert forecast.get_ydata() == pytest.approx(result.scenario.demand.mean.sum(axis=1))
    sold, _, adjusted = result.plot("S0").axes[0].lines
    assert (sold.get_ydata().tolist(), len(adjusted.get_xdata())) == (SALES[:, 0].tolist(), 3)
    with pytest.raises(InputError, match="no retailer 'S9'"):
        result.plot("S9")
