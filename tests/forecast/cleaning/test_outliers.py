import numpy as np
import pytest
from histories import changed, fitted, levels, steady

WEEKDAYS = np.resize([0.8, 0.8, 0.9, 1, 1.2, 1.3, 0], 140)


@pytest.mark.parametrize(
    ("changes", "reasons"),
    [
        ([(-1, 250)], ["spike"]),
        ([(-3, 900)], ["spike"]),
        ([(30, 700), (-1, 900)], ["spike"] * 2),
        ([(slice(-5, -3), 900)], ["spike"] * 2),
        ([(-3, 1100), (-2, -900)], ["reversed entry"] * 2),
        ([(-4, 20)], ["dip"]),
        ([(0, 30), (-1, 45)], ["part period"] * 2),
        ([(slice(-6, -1), [35, 0, 0, 0, 40])], ["likely out of stock"] * 5),
        ([(slice(-3, None), [3, 5, 2])], ["likely out of stock"] * 3),
    ],
)
def test_a_freak_period_moves_neither_the_mean_nor_the_level(changes, reasons):
    result = fitted(changed(steady(80), *changes))
    assert result.adjustments["reason"].tolist() == reasons
    assert result.series["mean"][0] == pytest.approx(100, abs=6)
    assert levels(result) == pytest.approx(116.4, abs=10)


def test_a_spike_is_found_among_weekdays_and_in_a_slow_mover():
    rng = np.random.default_rng(0)
    sales = np.column_stack([rng.poisson(20 * WEEKDAYS), rng.poisson(0.7, 140)])
    result = fitted(changed(sales, ((-2, 0), 300), ((-1, 1), 60)), 7, "D")
    assert result.adjustments["sold"].tolist() == [300, 60]
    assert result.series["mean"].tolist() == pytest.approx([120 / 7, 0.7], rel=0.25)


def test_a_part_week_that_only_the_total_shows():
    sales = np.random.default_rng(0).poisson(5, (60, 12))
    assert fitted(changed(sales, (-1, sales[-1] // 4))).adjustments["reason"].tolist() == ["part period"] * 12


@pytest.mark.parametrize(("weeks", "level"), [(3, 200), (20, 200), (6, 40)])
def test_a_lasting_step_is_followed_with_the_spread_of_the_new_level(weeks, level):
    result = fitted(steady(80) * changed(np.ones(80), (slice(-weeks, None), level / 100)))
    assert result.adjustments["reason"].tolist() == ["step"]
    assert result.series["mean"][0] == pytest.approx(level, rel=0.1)
    assert result.series["sd"][0] < 0.15 * level


def test_a_peak_that_recurs_is_forecast():
    result = fitted(changed(steady(155), (51, 400), (103, 420)))
    assert result.adjustments.empty
    assert result.demand["mean"].tolist() == pytest.approx([410, 100], rel=0.12)


def test_frequent_peaks_and_ordinary_noise_are_left_alone():
    rng = np.random.default_rng(0)
    promoted = steady(100, 5) * np.where(rng.random((100, 5)) < 0.1, 4, 1)
    assert fitted(np.hstack([promoted, steady(100, 5, seed=1), rng.poisson(0.5, (100, 5))])).adjustments.empty
