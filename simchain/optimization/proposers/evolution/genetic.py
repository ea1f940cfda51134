"""The paper's genetic algorithm: two-point crossover, mutation, and roulette selection by rank."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simchain.model.arrays import Floats

Fitness = Callable[[Floats], Floats]
"""Scores chromosomes (one per row, genes from 0 to 1). Lower is better."""

_STEP_EXPONENTS = -1.7, -0.3
"""A mutation's sd lies between 0.02 and 0.5, evenly on a log scale."""
_GENES_TOUCHED, _SHARE_TOUCHED = 2, 0.1
"""A mutation moves about this many genes, or this share of them if that is more."""


def selection_odds(size: int, rank_parameter: float) -> Floats:
    """The roulette wheel: rank k, from 0, gets a slot in proportion to a(1 - a)^k."""
    slots = rank_parameter * (1 - rank_parameter) ** np.arange(size)
    return np.asarray(slots / slots.sum())


@dataclass(frozen=True)
class Genetics:
    crossover: float = 0.3
    mutation: float = 0.2
    rank_parameter: float = 0.05

    def evolve(self, population: Floats, fitness: Fitness, generations: int, rng: np.random.Generator) -> Floats:
        """The last generation, best first. The best chromosome ever seen always survives."""
        scores = fitness(population)
        for _ in range(generations):
            population, scores = self.breed(population, scores, fitness, rng)
        return population[np.argsort(scores, kind="stable")]

    def breed(
        self, population: Floats, scores: Floats, fitness: Fitness, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The next generation, and its scores."""
        odds = selection_odds(len(population), self.rank_parameter)
        chosen = np.argsort(scores, kind="stable")[rng.choice(len(population), len(population), p=odds)]
        children = population[chosen]
        self.cross(children, rng)
        self.mutate(children, rng)
        chosen[0] = scores.argmin()
        children[0] = population[chosen[0]]
        changed, scores = (children != population[chosen]).any(axis=1), scores[chosen]
        if changed.any():
            scores[changed] = fitness(children[changed])
        return children, scores

    def cross(self, population: Floats, rng: np.random.Generator) -> None:
        """Pair off some chromosomes, and swap each pair's genes between two cuts."""
        parents = np.flatnonzero(rng.random(len(population)) < self.crossover)
        for one, other in zip(parents[::2], parents[1::2], strict=False):
            begin, end = np.sort(rng.choice(population.shape[1] + 1, 2, replace=False))
            population[[one, other], begin:end] = population[[other, one], begin:end]

    def mutate(self, population: Floats, rng: np.random.Generator) -> None:
        """Move some chromosomes in a random direction, by a step that may be coarse or fine."""
        mutants = np.flatnonzero(rng.random(len(population)) < self.mutation)
        shape = len(mutants), population.shape[1]
        step = 10 ** rng.uniform(*_STEP_EXPONENTS, (len(mutants), 1)) * rng.standard_normal(shape)
        touched = rng.random(shape) < max(_GENES_TOUCHED / shape[1], _SHARE_TOUCHED)
        population[mutants] = np.clip(population[mutants] + step * touched, 0, 1)
