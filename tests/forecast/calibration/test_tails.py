import numpy as np
import pytest
from histories import fitted, levels
from scipy import signal, stats

from simchain import Scenario
from simchain.forecast.calibration.tails import quantile_of, under_quantile


def network(stores, level, lead_time=0):
    retailers = {f"S{j}": {"mean": 1, "sd": 1, "holding_cost": 1} for j in range(stores)}
    lanes = {"P": {name: {"cost": 0, "lead_time": lead_time} for name in retailers}}
    document = {"periods": 1, "service_level": level, "suppliers": {"P": {}}, "retailers": retailers, "lanes": lanes}
    return Scenario.from_dict(document)


@pytest.mark.parametrize(
    ("law", "frozen"),
    [
        ("normal", stats.norm(10, 3)),
        ("gamma", stats.gamma(2, scale=5)),
        ("lognormal", stats.lognorm(0.7, scale=8)),
        ("negative-binomial", stats.nbinom(2, 0.3)),
        ("poisson", stats.poisson(1.3)),
    ],
)
def test_quantiles_are_scipys_and_cover_their_share(law, frozen):
    mean, sd = np.array([frozen.mean()]), np.array([frozen.std()])
    assert quantile_of(law, mean, sd, 0.9) == pytest.approx(frozen.ppf(0.9))
    evenly = frozen.ppf((np.arange(2000) + 0.5) / 2000)
    assert under_quantile(law, mean, sd, evenly, 0.9).mean() == pytest.approx(0.9, abs=0.002)


@pytest.mark.parametrize("level", [0.9, 0.95])
def test_rare_large_peaks_are_covered_at_the_networks_level(level):
    rng, shape = np.random.default_rng(0), (300, 19)
    sales = rng.lognormal(5, 0.2, shape) * np.where(rng.random(shape) < 0.15, rng.uniform(3, 9, shape), 1)
    result = fitted(sales[:104], 4, network=network(19, level))
    assert result.accuracy["quantile"] == level
    assert (sales[104:] <= levels(result, level).mean(axis=0)).mean() == pytest.approx(level, abs=0.02)


def test_the_sum_over_a_lead_time_keeps_to_its_quantile():
    shocks = np.random.default_rng(0).normal(size=(63, 400))
    sales = 200 + 10 * signal.lfilter([1], [1, -0.6], shocks, axis=0)
    demand = fitted(sales[:60], 3, network=network(400, 0.95, lead_time=2)).scenario.demand
    apart = abs(np.arange(3) - np.arange(3)[:, None])
    sd = np.sqrt(np.einsum("sn,tn,st->n", demand.sd, demand.sd, demand.autocorrelation[0] ** apart))
    covered = sales[60:].sum(axis=0) <= demand.mean.sum(axis=0) + 1.645 * sd
    assert covered.mean() == pytest.approx(0.95, abs=0.025)  # independent periods would give 0.87
