"""The paper's algorithm, and the network and genetic search that both methods use."""

import numpy as np
import pytest
from builders import example, single

import simchain
from benchmarks.networks import true_service
from simchain import Scenario
from simchain.optimization.proposers.evolution.genetic import Genetics, selection_odds
from simchain.optimization.proposers.evolution.surrogate import Surrogate


def test_the_roulette_follows_the_rank():
    assert selection_odds(3, 0.5) == pytest.approx([4 / 7, 2 / 7, 1 / 7])


def test_crossover_swaps_one_stretch():
    for seed in range(20):
        pair = np.array([np.zeros(8), np.ones(8)])
        Genetics(crossover=1).cross(pair, np.random.default_rng(seed))
        swapped = np.flatnonzero(pair[0])
        assert swapped.tolist() == list(range(swapped[0], swapped[-1] + 1))
        assert (pair.sum(axis=0) == 1).all()


def test_back_propagation_agrees_with_finite_differences():
    rng = np.random.default_rng(0)
    genes, outputs, network = rng.random((20, 3)), rng.random((20, 2)), Surrogate(4, seed=0, iterations=1, penalty=0.5)
    network.fit(genes, outputs)
    weights = rng.standard_normal((3 + 1) * 4 + (4 + 1) * 2)
    nudged = [[network.loss(weights + h * e, genes, outputs)[0] for e in np.eye(len(weights))] for h in (1e-6, -1e-6)]
    assert network.loss(weights, genes, outputs)[1] == pytest.approx(np.subtract(*nudged) / 2e-6, abs=1e-7)


def test_evolution_on_the_network_finds_the_bottom_of_a_bowl():
    rng, bottom = np.random.default_rng(0), np.array([0.2, 0.7, 0.5])
    genes, network = rng.random((300, 3)), Surrogate(hidden=10, seed=0, iterations=300)
    network.fit(genes, np.column_stack([((genes - bottom) ** 2).sum(axis=1), genes[:, 0]]))
    best = Genetics().evolve(genes[:30], lambda population: network.predict(population)[:, 0], 300, rng)[0]
    assert best == pytest.approx(bottom, abs=0.03)


@pytest.mark.parametrize("policy", ["order-up-to", "fixed"])
def test_classic_comes_near_the_optimum_of_one_store(policy):
    plan = simchain.optimize(
        Scenario.from_dict(single(lane=1)), method="hia-classic", policy=policy, samples=200, generations=100
    )
    assert plan.levels.item() == pytest.approx(132.9, rel=0.02)


def test_the_simulator_judges_the_classic_plan():
    found = set()
    for seed in range(6):
        plan = simchain.optimize(example("three_periods"), method="hia-classic", samples=60, generations=100, seed=seed)
        margin = true_service(plan)[1]
        assert margin >= -0.001 if plan.summary["feasible"] else margin < 0
        found.add(plan.summary["feasible"])
    assert False in found


def test_classic_settings_are_checked_and_belong_to_it_alone():
    with pytest.raises(simchain.InputError, match="crossover is 2; use a number from 0 to 1"):
        simchain.optimize(example("one_period"), method="hia-classic", crossover=2)
    with pytest.raises(simchain.InputError, match="do not apply to hia"):
        simchain.optimize(example("one_period"), population=10)
