import numpy as np
import pytest
from stores import chain_plan, one_store, two_plants

from simchain import Scenario
from simchain._errors import InputWarning
from simchain.whatif.changes import with_capacity_factor, with_mean_factor, with_sd_factor, with_service

LAWS = {
    "normal": {},
    "gamma": {"distribution": "gamma"},
    "lognormal": {"distribution": "lognormal"},
    "negative-binomial": {"distribution": "negative-binomial"},
    "poisson": {"distribution": "poisson", "sd": 10},
    "empirical": {"distribution": "empirical", "samples": [80, 120]},
}


def moments(scenario):
    return scenario.demand.mean.item(), scenario.demand.sd.item()


@pytest.mark.parametrize(
    ("law", "sd"),
    [("normal", 20), ("gamma", 20), ("lognormal", 20), ("negative-binomial", 30), ("poisson", 30), ("empirical", 180)],
)
def test_the_sd_follows_the_mean_only_where_the_law_demands_it(law, sd):
    scenario = Scenario.from_dict(one_store(**LAWS[law]))
    assert moments(with_mean_factor(scenario, 9)) == pytest.approx((900, sd))
    assert moments(with_mean_factor(scenario, 0))[0] == 0


@pytest.mark.parametrize("law", LAWS)
def test_a_wider_spread_keeps_the_mean(law):
    scenario = Scenario.from_dict(one_store(**LAWS[law]))
    assert moments(with_sd_factor(scenario, 1.5)) == pytest.approx((100, 15 if law == "poisson" else 30))


@pytest.mark.parametrize("factor", [0, 0.5])
def test_counts_steadier_than_poisson_become_gamma_with_a_warning(factor):
    with pytest.warns(InputWarning, match="taken as gamma"):
        assert moments(with_sd_factor(Scenario.from_dict(one_store(**LAWS["poisson"])), factor)) == (100, 10 * factor)


def test_an_unlimited_supplier_stays_unlimited_at_factor_zero():
    assert with_capacity_factor(Scenario.from_dict(two_plants()), 0).sources.capacity[0].tolist() == [
        0,
        np.inf,
        np.inf,
    ]


def test_a_service_level_is_set_at_retailers_only():
    points = with_service(chain_plan().scenario, 0.9).points
    assert points.service_level[0].tolist() == [0.9, 0.9, 0.9, 0, 0]
