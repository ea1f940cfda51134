"""Forecasts of generated series, against the laws that generated them."""

import numpy as np
import pytest
from scipy import signal

from simchain import fit


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def wave(time, length):
    return 200 + 60 * np.sin(2 * np.pi * time / length)


@pytest.mark.parametrize(
    ("freq", "known", "ahead", "truth", "model"),
    [
        ("7D", 60, 13, lambda t: 200 + 0 * t, "level"),
        ("7D", 40, 13, lambda t: 200 + 3 * t, "level, trend"),
        ("7D", 104, 39, lambda t: wave(t, 52.18), "level, season"),
        ("7D", 156, 52, lambda t: 200 + 200 * (t % 52 == 46), "level, season"),
        ("7D", 156, 26, lambda t: wave(t, 52.18) + t, "level, trend, season"),
        ("MS", 48, 12, lambda t: wave(t, 12) * (1 + t / 60), "level, trend, season"),
        ("D", 70, 14, lambda t: 200 + 80 * (t % 7 > 4), "level, weekdays"),
        ("D", 800, 90, lambda t: wave(t, 365.25) * (1 + 0.4 * (t % 7 > 4)), "level, weekdays, season"),
        (None, 60, 12, lambda t: wave(t, 12), "level, season"),
    ],
)
def test_the_pattern_is_found_and_the_sd_is_that_of_the_noise(export, freq, known, ahead, truth, model):
    mean = truth(np.arange(known + ahead))[:, None]
    result = fit(export(mean[:known] + 10 * noise(known, 12), freq), ahead)
    demand = result.scenario.demand
    assert np.sqrt(((demand.mean - mean[known:]) ** 2).mean()) < 7
    assert 9 < demand.sd.mean() < 16
    assert result.series["model"].mode().tolist() == [model]


@pytest.mark.parametrize(("known", "ahead"), [(8, 4), (30, 13), (104, 26)])
def test_95_percent_of_unseen_sales_lie_under_the_95_percent_quantile(export, known, ahead):
    sales = 100 + 10 * noise(known + ahead, 200)
    demand = fit(export(sales[:known]), ahead).scenario.demand
    assert 0.935 < (sales[known:] <= demand.mean + 1.645 * demand.sd).mean() < (0.99 if known < 10 else 0.97)


def test_the_sd_of_a_random_walk_is_the_error_at_each_horizon(export):
    sales = 1000 + 10 * noise(76, 200).cumsum(axis=0)
    demand = fit(export(sales[:60]), 16).scenario.demand
    sd, error = demand.sd.mean(axis=1), np.sqrt(((sales[60:] - demand.mean) ** 2).mean(axis=1))
    assert 0.85 < (sd / error).min() <= (sd / error).max() < 1.5
    assert sd[-1] > 2 * sd[0]


def test_constant_and_empty_series_are_certain(export):
    demand = fit(export([[7, 0, 1234.5]] * 80), 3).scenario.demand
    assert demand.mean.tolist() == [[7, 0, 1234.5]] * 3
    assert not demand.sd.any()


def test_a_straight_line_goes_on_but_never_below_zero(export):
    demand = fit(export([[10 + 5 * t, 105 - 5 * t] for t in range(20)]), 8).scenario.demand
    assert demand.mean[:, 0] == pytest.approx(110 + 5 * np.arange(8), rel=1e-4)
    assert (demand.mean[:, 1] >= 0).all()
    assert demand.mean[-1, 1] < 5


@pytest.mark.parametrize("factor", [1e-3, 1e6])
def test_the_fit_scales_with_the_quantities(export, factor):
    sales = wave(np.arange(110), 52)[:, None] + 10 * noise(110, 3)
    plain, scaled = (fit(export(sales * each), 10).demand[["mean", "sd"]] for each in (1, factor))
    np.testing.assert_allclose(scaled / factor, plain, rtol=1e-3)


def test_a_new_store_borrows_the_others_season(export):
    mean = wave(np.arange(130), 52.18)[:, None]
    sales = (mean + 5 * noise(130, 8))[:104]
    sales[:84, 0] = np.nan
    result = fit(export(sales), 26)
    assert result.scenario.demand.mean[:, 0] == pytest.approx(mean[104:, 0], rel=0.08)
    assert "Starting later than the rest, and fitted from then on: A." in result.notes


@pytest.mark.parametrize(
    ("law", "draw", "mean"),
    [
        ("normal", lambda rng, size: rng.normal(100, 10, size).round(), 100),
        ("poisson", lambda rng, size: rng.poisson(0.4, size), 0.4),
        ("poisson", lambda rng, size: rng.poisson(4, size), 4),
        ("negative-binomial", lambda rng, size: rng.negative_binomial(1, 0.25, size), 3),
        ("gamma", lambda rng, size: rng.gamma(1.5, 100, size), 150),
        ("lognormal", lambda rng, size: rng.lognormal(5, 0.8, size), np.exp(5.32)),
    ],
)
def test_the_law_that_made_the_sales_is_chosen_and_named(export, law, draw, mean):
    result = fit(export(draw(np.random.default_rng(1), (200, 19))), 4)
    assert (result.series["distribution"] == law).mean() >= 0.7
    assert result.series["mean"].mean() == pytest.approx(mean, rel=0.12)
    assert any(note.startswith(f"{law.capitalize()} law for") for note in result.notes) == (law != "normal")
    assert any("far from normal" in warning for warning in result.warnings) == (law != "normal")


def test_a_law_that_is_asked_for_is_used_with_a_warning_if_it_is_wrong(export):
    result = fit(export(np.exp(5 + noise(100, 2))), 4, distribution="normal")
    assert list(result.demand) == ["retailer", "period", "mean", "sd"]
    assert "far from normal for A, B. The law is normal all the same" in result.warnings[0]


@pytest.mark.parametrize(("correlation", "autocorrelation"), [(0, 0), (0.5, 0), (0, 0.6), (0.4, -0.4)])
def test_both_correlations_are_recovered(export, correlation, autocorrelation):
    shocks = np.sqrt(correlation) * noise(250, 1, seed=1) + np.sqrt(1 - correlation) * noise(250, 10)
    sales = 200 + 10 * signal.lfilter([1], [1, -autocorrelation], shocks, axis=0)
    demand = fit(export(sales), 13).scenario.demand
    assert demand.correlation == pytest.approx(correlation, abs=0.1 if correlation else 0)
    assert demand.autocorrelation == pytest.approx(autocorrelation, abs=0.1 if autocorrelation else 0)
