"""The paper's algorithm as printed: random samples, one network, one genetic search, and no second look."""

import numpy as np
from scipy import special

from simchain._errors import InputError
from simchain.model.arrays import Floats, Ints
from simchain.model.plan import Plan
from simchain.model.schedule import following
from simchain.optimization.improvers.descent.policies import controls_of
from simchain.optimization.proposers.evolution.genetic import Genetics
from simchain.optimization.proposers.evolution.surrogate import Surrogate
from simchain.optimization.proposers.relaxation.equivalent import Equivalent
from simchain.optimization.search import Search
from simchain.optimization.settings import Classic
from simchain.simulation.luck.chance import Purpose

_MOST_SAMPLED_GENES = 40_000_000
_SAMPLES_AT_ONCE = 32
_SAFETY_RANGE = 3.0
"""A gene adds up to this many standard deviations to the stock that its cells need on their own."""
_SHARPNESS = 4
"""The power that turns genes into shares, so that most chromosomes favour one lane."""
_SOFTNESS = 8
"""Per standard deviation: how sharply the soft maximum of the misses follows the worst."""
_TRAINING_WORK, _TRAINING_ITERATIONS, _WEIGHT_PENALTY = 4e10, (20, 500), 0.1
"""Multiplications for training, and the iterations that those may come to."""
_MARGIN = 2
"""The search stays this many training errors on the safe side."""
_PRICE_OF_A_MISS = 20
"""Per standard deviation missed, in standard deviations of the samples' cost: enough that no miss pays."""


def hidden_neurons(inputs: int, outputs: int = 2) -> int:
    """The most that the paper's rule allows: fewer than sqrt(inputs + outputs) + a, for some a below 10."""
    return int(np.ceil(np.sqrt(inputs + outputs))) + 9


class _Encoding:
    """A gene per review for its level, and a gene per lane for its weight in the sourcing."""

    def __init__(self, equivalent: Equivalent) -> None:
        scenario, lanes, layout = equivalent.scenario, equivalent.scenario.lanes, equivalent.layout
        self._equivalent, self._controls, self._in_use = equivalent, controls_of(equivalent), layout.reviews
        # The last cell that a review has to cover.
        last = np.minimum(following(layout.reviews) + layout.lead_time, scenario.periods) - 1
        exposure = equivalent.exposure
        self._needed = np.take_along_axis(equivalent.least + exposure.mean, last, axis=0)
        self._sd = np.take_along_axis(exposure.sd, last, axis=0)
        self._choices: Ints = np.flatnonzero(np.diff(lanes.first)[lanes.point] > 1)
        self.length = int(self._in_use.sum()) + len(self._choices)

    def decode(self, genes: Floats) -> Plan:
        equivalent, scenario = self._equivalent, self._equivalent.scenario
        safety, weights = np.zeros(self._sd.shape), np.ones(len(scenario.lanes))
        safety[self._in_use], weights[self._choices] = np.split(genes, [self._in_use.sum()])
        positions = (self._needed + _SAFETY_RANGE * safety**2 * self._sd) * self._in_use
        flows = np.tile(weights**_SHARPNESS, (scenario.periods, 1))
        return self._controls.rounded(equivalent.plan_at(positions, flows))


def hia_classic(search: Search, equivalent: Equivalent, settings: Classic) -> Plan:
    """The one plan that the network likes best. The equivalent only says how wide to sample."""
    encoding, targets = _Encoding(equivalent), search.targets
    if encoding.length * max(settings.samples, settings.population) > _MOST_SAMPLED_GENES:
        size = f"{settings.samples:,} samples of {encoding.length:,} genes is past its limit of {_MOST_SAMPLED_GENES:,}"
        raise InputError(f"the network is too large for hia-classic: {size}; use --method hia, or fewer --samples")
    if not encoding.length:
        return encoding.decode(np.empty(0))
    rng = np.random.default_rng([search.seed, Purpose.SEARCH])
    genes, outputs = rng.random((settings.samples, encoding.length)), np.empty((settings.samples, 2))
    for first in range(0, len(genes), _SAMPLES_AT_ONCE):
        search.report("sampling", first / len(genes))
        plans = map(encoding.decode, genes[first : first + _SAMPLES_AT_ONCE])
        for index, score in enumerate(search.score_each(plans, search.effort.sample // 2), first):
            # A soft maximum: it never understates the worst miss, and is far easier to learn.
            missed = np.maximum(targets.missed_in_sd(targets.service(score)), -_SAFETY_RANGE)
            outputs[index] = score.costs.mean[-1], special.logsumexp(_SOFTNESS * missed) / _SOFTNESS

    search.report("training the network")
    hidden = settings.hidden or hidden_neurons(encoding.length)
    iterations = int(np.clip(_TRAINING_WORK / (genes.size * hidden), *_TRAINING_ITERATIONS))
    surrogate = Surrogate(hidden, search.seed, iterations, _WEIGHT_PENALTY)
    surrogate.fit(genes, outputs)
    allowed = np.log(len(targets)) / _SOFTNESS / 2 - _MARGIN * (surrogate.predict(genes) - outputs)[:, 1].std()
    price = _PRICE_OF_A_MISS * outputs[:, 0].std() + np.finfo(float).eps

    def fitness(population: Floats) -> Floats:
        search.deadline.check()
        cost, worst = surrogate.predict(population).T
        return np.asarray(cost + price * np.maximum(worst - allowed, 0))

    search.report("genetic search")
    genetics = Genetics(settings.crossover, settings.mutation, settings.rank_parameter)
    population = genes[np.resize(np.argsort(fitness(genes)), settings.population)]
    return encoding.decode(genetics.evolve(population, fitness, settings.generations, rng)[0])
