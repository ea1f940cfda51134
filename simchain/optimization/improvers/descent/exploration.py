"""The paper's three stages on a short chromosome: simulate samples, train the network, evolve on its predictions.

The simulator re-scores what the network likes, the network learns from that, and only a simulated score can win.
"""

from dataclasses import replace

import numpy as np

from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.optimization.improvers.descent.controls import Controls
from simchain.optimization.proposers.evolution.genetic import Genetics
from simchain.optimization.proposers.evolution.surrogate import Surrogate
from simchain.optimization.search import Search
from simchain.simulation.luck.chance import Purpose

_SEASONS = 3
_POPULATION = 30
_GENERATIONS = 40
_FIRST_SHARE = 1 / 3  # of the samples, drawn at random before the network is first trained
_ROUNDS = 4
_GENETICS = Genetics(crossover=0.5, mutation=0.6, rank_parameter=0.15)
_SIMULATED_GENERATIONS = 6  # where the genetic algorithm runs without the network
_HIDDEN, _TRAINING_ITERATIONS, _WEIGHT_PENALTY = 12, 80, 0.02
"""A small network, lightly trained: it has only a few dozen samples to learn from."""
_LIFT, _LIFT_AT_RISK = 0.5, 8
"""In standard deviations, how far gene 1 moves every level: either way, or where supply can fail, upwards."""
_OWN_REPAIR, _EARLY_REPAIR = 2, 3
"""The most that a season adds, as multiples of the stock that was lacking."""
_NEAREST, _JITTER = 0.25, 0.04
"""Samples lie along the way from the best chromosome to the one liked, from this share of it on, and this far off."""


class Chromosome:
    """Plans between the equivalent's solutions at rising capacity back-offs (the `anchors`), with repairs added.

    Gene 0 is the back-off that sets the sourcing, and gene 1 raises or lowers every level. Each season (a third of the
    horizon) then has three: the back-off that sets its levels, and how much of the stock that the first anchor lacked
    is added at the short cells' own review, and at the review before.
    """

    def __init__(self, controls: Controls, anchors: list[Plan], lacking: Floats) -> None:
        self._controls, self._anchors = controls, anchors
        self._own = controls.for_reviews(np.maximum(lacking, 0), 0) * controls.unit
        self._earlier = controls.one_review_earlier(self._own)
        periods = controls.scenario.periods
        seasons = min(_SEASONS, periods)
        self._season = np.arange(periods) * seasons // periods
        self.length = 2 + 3 * seasons

    def start(self) -> Floats:
        """The genes of the first anchor."""
        return np.array([0, 0.5 * self._controls.scenario.reliable_supply, *np.zeros(self.length - 2)])

    def _blend(self, arrays: list[Floats], place: Floats) -> Floats:
        weights = (np.maximum(1 - abs(place * (len(arrays) - 1) - k), 0) for k in range(len(arrays)))
        return np.asarray(sum(weight * array for weight, array in zip(weights, arrays, strict=True)))

    def decode(self, genes: Floats) -> Plan:
        back_off, own, earlier = genes[2:].reshape(-1, 3)[self._season].T[:, :, None]
        levels = self._blend([anchor.levels for anchor in self._anchors], back_off)
        shares = self._blend([anchor.shares for anchor in self._anchors], genes[:1])
        # Riding out a failed delivery takes whole periods of stock, not a fraction of a standard deviation.
        controls = self._controls
        lift = _LIFT * (2 * genes[1] - 1) ** 3 if controls.scenario.reliable_supply else _LIFT_AT_RISK * genes[1] ** 2
        change = lift * controls.unit + _OWN_REPAIR * own * self._own + _EARLY_REPAIR * earlier * self._earlier
        plan = replace(self._anchors[0], levels=levels, shares=shares)
        return controls.shift(plan, controls.with_upstream(plan, change))


class Exploration:
    """Looks for the chromosome of least merit: cost, plus what it would cost to repair its missed targets."""

    def __init__(self, search: Search, chromosome: Chromosome, repair_price: Floats) -> None:
        self._search, self._chromosome, self._repair_price = search, chromosome, repair_price
        self._rng = np.random.default_rng([search.seed, Purpose.SEARCH])
        self._genes: list[Floats] = []
        self._outputs: list[tuple[float, float]] = []

    @property
    def best(self) -> Floats:
        return self._genes[int(np.sum(self._outputs, axis=1).argmin())]

    def simulate(self, population: Floats) -> Floats:
        """The merit of each chromosome, on common random numbers."""
        search, targets = self._search, self._search.targets
        scores = search.score_each(map(self._chromosome.decode, population), search.effort.sample)
        for genes, score in zip(population, scores, strict=True):
            search.report("network and genetic search", len(self._genes) / search.effort.samples)
            missed = np.maximum(targets.missed_in_sd(targets.service(score)), 0)
            self._genes.append(genes.copy())
            self._outputs.append((score.costs.mean[-1], (self._repair_price * missed).sum()))
        return np.asarray(np.sum(self._outputs[-len(population) :], axis=1))

    def _random(self, count: int) -> Floats:
        """A Latin hypercube, in which each gene covers its range evenly."""
        strata = self._rng.permuted(np.tile(np.arange(count), (self._chromosome.length, 1)), axis=1).T
        return np.asarray((strata + self._rng.random(strata.shape)) / count)

    def run(self, network: bool = True, genetic: bool = True) -> Plan:
        """Spend the search's budget of samples. Either stage can be left out, to measure what it adds."""
        budget, rng = self._search.effort.samples, self._rng
        if not network:
            population = np.vstack(
                [
                    self._chromosome.start(),
                    self._random(budget // _SIMULATED_GENERATIONS - 1 if genetic else budget - 1),
                ]
            )
            scores = self.simulate(population)
            while len(self._genes) < budget:
                population, scores = _GENETICS.breed(population, scores, self.simulate, rng)
            return self._chromosome.decode(self.best)

        self.simulate(np.vstack([self._chromosome.start(), self._random(round(_FIRST_SHARE * budget) - 1)]))
        surrogate = Surrogate(_HIDDEN, self._search.seed, _TRAINING_ITERATIONS, _WEIGHT_PENALTY)

        def predicted(population: Floats) -> Floats:
            cost, repair = surrogate.predict(population).T
            return np.asarray(cost + np.maximum(repair, 0) ** 2)

        per_round = (budget - len(self._genes)) // _ROUNDS
        for _ in range(_ROUNDS):
            cost, repair = np.transpose(self._outputs)
            surrogate.fit(np.array(self._genes), np.column_stack([cost, np.sqrt(repair)]))
            if genetic:
                fittest = np.array(self._genes)[np.argsort(cost + repair)[:_POPULATION]]
                liked = _GENETICS.evolve(fittest, predicted, _GENERATIONS, rng)[0]
            else:
                drawn = self._random(_POPULATION * _GENERATIONS)
                liked = drawn[predicted(drawn).argmin()]
            # The network is least to be trusted far from its samples, so the way there is sampled too.
            way = self.best + np.linspace(1, _NEAREST, per_round)[:, None] * (liked - self.best)
            way[1:] += _JITTER * rng.standard_normal(way[1:].shape)
            self.simulate(np.clip(way, 0, 1))
        return self._chromosome.decode(self.best)
