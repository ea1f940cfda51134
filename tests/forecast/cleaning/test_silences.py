import numpy as np
import pytest
from histories import changed, fitted, history, levels, steady

from simchain import InputError, fit


@pytest.mark.parametrize(
    ("freq", "silent", "mean"),
    [("7D", 1, 100), ("7D", 6, 100), ("7D", 7, 0), ("D", 20, 100), ("D", 50, 0), ("MS", 1, 100)],
)
def test_a_steady_seller_is_out_of_stock_for_six_weeks_and_then_has_stopped(freq, silent, mean):
    result = fitted(changed(steady(90, 2), (np.s_[-silent:, 0], 0)), freq=freq)
    assert result.series["mean"][0] == pytest.approx(mean, rel=0.08)
    assert result.adjustments["reason"].tolist() == ["likely out of stock" if mean else "stopped"] * silent


def test_a_slow_movers_silence_is_no_stock_out():
    result = fitted(changed(np.random.default_rng(0).poisson(0.5, 90), (np.s_[-5:], 0)))
    assert result.adjustments.empty
    assert 0.2 < result.series["mean"][0] < 0.6


def test_a_fit_of_only_zeros_is_refused():
    with pytest.raises(InputError, match="demand 0 throughout, since every series has stopped"):
        fitted(changed(steady(60), (np.s_[-10:], 0)))


@pytest.mark.parametrize("before", [0, np.nan])
@pytest.mark.parametrize("weeks", [1, 4])
def test_a_new_item_starts_at_its_level_with_a_wide_sd(before, weeks):
    result = fitted(changed(steady(52, 2), (np.s_[:-weeks, 0], before), (np.s_[-weeks:, 0], 300)))
    assert result.series["mean"][0] == pytest.approx(300, rel=0.1)
    assert 1.2 < levels(result)[0, 0] / 300 < 1.6
    assert "New, with under 6 weeks of sales: S0." in " ".join(result.warnings)


def test_a_new_item_follows_the_season_of_the_others():
    mean = 200 + 100 * np.sin(2 * np.pi * np.arange(130) / 52.18)[:, None]
    sales = changed(
        (mean + steady(130, 8, mean=0, sd=5))[:104], (np.s_[:-3, 0], 0), (np.s_[-3:, 0], mean[101:104, 0] / 2)
    )
    assert fitted(sales, 26).scenario.demand.mean[:, 0] == pytest.approx(mean[104:, 0] / 2, rel=0.1)


@pytest.mark.parametrize(("weeks", "mean"), [(120, 0), (124, 100), (135, 100), (150, 0)])
def test_a_summer_item_has_demand_in_summer_only(weeks, mean):
    week = np.arange(weeks) % 52
    assert fitted(steady(weeks) * ((week >= 18) & (week < 36))).series["mean"][0] == pytest.approx(mean, rel=0.1)


def test_scattered_sales_are_no_selling_season():
    result = fitted(np.random.default_rng(0).poisson(np.geomspace(0.04, 0.4, 19), (156, 19)))
    assert "off season" not in set(result.adjustments["reason"])


def test_blank_rows_far_into_the_future_are_not_history():
    result = fit(history([*steady(20), *[np.nan] * 32]), 1)
    assert result.history["periods"] == 20
    assert "taken for the future" in result.warnings[0]
