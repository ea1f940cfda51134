"""The paper's algorithm as printed: random samples, one network, one genetic search, and no second look."""

import numpy as np
from scipy import special

from simchain._errors import InputError
from simchain.model.arrays import Floats, Ints
from simchain.model.plan import Plan
from simchain.model.policies import FIXED
from simchain.optimization.descent.controls import whole_levels
from simchain.optimization.evolution.genetic import Genetics
from simchain.optimization.evolution.surrogate import Surrogate
from simchain.optimization.relaxation.equivalent import Equivalent
from simchain.optimization.search import Search
from simchain.optimization.settings import Classic
from simchain.simulation.chance import Purpose

_MOST_SAMPLED_GENES = 40_000_000
_SAFETY_RANGE = 3.0
"""A gene adds up to this many standard deviations to the stock that its cells need on their own."""


def hidden_neurons(inputs: int, outputs: int = 2) -> int:
    """The most that the paper's rule allows: fewer than sqrt(inputs + outputs) + a, for some a below 10."""
    return int(np.ceil(np.sqrt(inputs + outputs))) + 9


class _Encoding:
    """A gene per review for its level, and a gene per lane for its weight in the sourcing."""

    def __init__(self, equivalent: Equivalent) -> None:
        scenario, lanes = equivalent.scenario, equivalent.scenario.lanes
        self._equivalent = equivalent
        period = np.arange(scenario.periods)[:, None]
        self._in_use = equivalent.reviews & (period + scenario.first_arrival < scenario.periods)
        # The last cell that a review has to cover.
        last = np.minimum(period + scenario.first_arrival + equivalent.review_period, scenario.periods) - 1
        exposure = equivalent.exposure
        self._needed = np.take_along_axis(equivalent.least + exposure.mean, last, axis=0)
        self._sd = np.take_along_axis(exposure.sd, last, axis=0)
        self._choices: Ints = np.flatnonzero(np.diff(lanes.first)[lanes.point] > 1)
        self.length = int(self._in_use.sum()) + len(self._choices)

    def decode(self, genes: Floats) -> Plan:
        equivalent, scenario = self._equivalent, self._equivalent.scenario
        points, lanes = scenario.points, scenario.lanes
        safety, weights = np.zeros(self._sd.shape), np.ones(len(lanes))
        safety[self._in_use], weights[self._choices] = np.split(genes, [self._in_use.sum()])
        levels = (self._needed + _SAFETY_RANGE * safety**2 * self._sd) * self._in_use
        shares = lanes.shares_of(np.tile(weights**4, (scenario.periods, 1)))
        if equivalent.policy != FIXED:
            return whole_levels(Plan(scenario, equivalent.policy, levels, shares, equivalent.review_period))
        total = np.maximum.accumulate(np.maximum(levels - points.initial_inventory - points.on_order.sum(axis=0), 0))
        quantity = np.diff(total, axis=0, prepend=0) * self._in_use
        return Plan(scenario, FIXED, quantity, shares, np.ones_like(equivalent.review_period))


def hia_classic(search: Search, equivalent: Equivalent, settings: Classic) -> None:
    """Add the one plan that the network likes best to `search`. The equivalent only says how wide to sample."""
    encoding, targets = _Encoding(equivalent), search.targets
    if encoding.length * max(settings.samples, settings.population) > _MOST_SAMPLED_GENES:
        size = f"{settings.samples:,} samples of {encoding.length:,} genes is past its limit of {_MOST_SAMPLED_GENES:,}"
        raise InputError(f"the network is too large for hia-classic: {size}; use --method hia, or fewer --samples")
    if not encoding.length:
        search.verify("genetic search", encoding.decode(np.empty(0)))
        return
    rng = np.random.default_rng([search.seed, Purpose.SEARCH])
    genes, outputs = rng.random((settings.samples, encoding.length)), np.empty((settings.samples, 2))
    for index, sample in enumerate(genes):
        search.progress("sampling", 0.6 * index / len(genes))
        score = search.score(encoding.decode(sample), search.effort.sample // 2, Purpose.SEARCH)
        # A soft maximum: it never understates the worst miss, and is far easier to learn.
        worst = special.logsumexp(8 * np.maximum(targets.missed_in_sd(targets.service(score)), -3)) / 8
        outputs[index] = score.costs.mean[-1], worst

    search.progress("training the network", 0.6)
    hidden = settings.hidden or hidden_neurons(encoding.length)
    iterations = int(np.clip(4e10 / (genes.size * hidden), 20, 500))
    surrogate = Surrogate(hidden, search.seed, iterations, penalty=0.1)
    surrogate.fit(genes, outputs)
    allowed = np.log(len(targets)) / 16 - 2 * (surrogate.predict(genes) - outputs)[:, 1].std()
    price = 20 * outputs[:, 0].std() + 1e-12

    def fitness(population: Floats) -> Floats:
        search.deadline.check()
        cost, worst = surrogate.predict(population).T
        return np.asarray(cost + price * np.maximum(worst - allowed, 0))

    search.progress("genetic search", 0.8)
    genetics = Genetics(settings.crossover, settings.mutation, settings.rank_parameter)
    population = genes[np.resize(np.argsort(fitness(genes)), settings.population)]
    search.verify("genetic search", encoding.decode(genetics.evolve(population, fitness, settings.generations, rng)[0]))
