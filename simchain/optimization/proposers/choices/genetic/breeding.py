"""The paper's three stages on the choices that have no slope.

The genetic algorithm breeds choices on the network's predictions, the simulator scores the promising ones with their
levels repaired, and the network learns from each group of each. Only a simulated score can win.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Floats, ratio
from simchain.optimization.checking import Proposal, Standing
from simchain.optimization.effort import Effort
from simchain.optimization.proposers.choices.genetic.estimate import Estimator, Prediction
from simchain.optimization.proposers.choices.genetic.moves import Moves
from simchain.optimization.proposers.choices.groups import Choice
from simchain.optimization.proposers.choices.menu import Menu
from simchain.optimization.proposers.choices.repair import Repaired, repair
from simchain.optimization.proposers.evolution.genetic import selection_odds
from simchain.optimization.proposers.evolution.surrogate import Surrogate
from simchain.optimization.proposers.layout import Layout
from simchain.optimization.search import Search
from simchain.simulation.luck.chance import Purpose


@dataclass(frozen=True)
class Tuning:
    population: int = 32
    rank_parameter: float = 0.15
    crossover: float = 0.3
    further_move: float = 0.3
    """The chance that a mutation goes on to make one more move."""
    generations: tuple[int, int, int] = (25, 3, 240)
    """Per round: the fewest, those for each group, and the most."""
    leaders_at: tuple[float, ...] = (1 / 16, 1 / 4, 1 / 2, 1)
    """The shares of those generations after which the leader is set aside for the simulator."""
    batch: int = 4
    """The choices that the simulator scores in a round, side by side."""
    samples: int = 3
    """Choices far from the start, in about every other group, from which the network first learns."""
    patience: int = 4
    gain: float = 3e-4
    """The search ends after so many rounds in a row that save less than this share."""
    hidden: int = 10
    training_iterations: int = 60
    weight_penalty: float = 0.2
    most_samples: int = 3_000
    """The groups that the network learns from, taken from the best choices."""
    errors: tuple[float, float] = (-1.0, 1.5)
    """The range of the corrections that it learns, in a group's scale. What is worse than that is just bad."""
    too_good: float = 0.05
    """No correction is kinder than this quantile of those seen: the search would find any place where it is."""
    trust: float = 0.004
    """Nor is a choice's whole correction kinder than the best one's by more than this share of the cost."""
    alike: float = 2e-6
    """Chromosomes whose scores are this close differ only where it does not matter, and would crowd out the rest."""
    hopeless: float = 0.02
    """A choice that is predicted to cost this share more than the best is not worth simulating."""


_TUNING = Tuning()
_STAGE = "choosing deliveries and sites"
_BAR = 0.03
"""The part of the progress bar that lies before the stages of levels and shares."""


class Scored(NamedTuple):
    choice: Choice
    layout: Layout
    repaired: Repaired
    merit: float

    @property
    def rank(self) -> tuple[bool, float]:
        return self.repaired.is_short, self.merit


def _stacked(choices: list[Choice]) -> Choice:
    return Choice(np.array([each.share for each in choices]), np.array([each.rhythm for each in choices]))


def _copy(choice: Choice) -> Choice:
    return Choice(choice.share.copy(), choice.rhythm.copy())


def _key(choice: Choice) -> bytes:
    used = np.flatnonzero(choice.share)
    return used.tobytes() + choice.share[used].tobytes() + choice.rhythm.tobytes()


class Breeding:
    """`scored` holds all that the simulator has seen, best first. Every method may raise OutOfTime."""

    def __init__(self, search: Search, menu: Menu, effort: Effort) -> None:
        self._search, self._menu, self._effort = search, menu, effort
        self._rng = np.random.default_rng([search.seed, Purpose.SEARCH])
        self.moves, self.estimate = Moves(menu, self._rng), Estimator(menu)
        self.scored: list[Scored] = []
        self._seen: set[bytes] = set()
        self._network: Surrogate | None = None
        self._least_error = self._least_correction = 0.0

    def simulate(self, choices: list[Choice], most: int = _TUNING.batch) -> int:
        """Score the first few of these whose layouts are new, and return how many that was."""
        new: list[tuple[Choice, Layout]] = []
        for choice in choices:
            if len(new) < most and (layout := self._menu.layout(choice)).key not in self._seen:
                self._seen.add(layout.key)
                new.append((choice, layout))
        repaired = repair(self._search, [layout for _, layout in new], self._effort, self._menu.dear)
        for (choice, layout), result in zip(new, repaired, strict=True):
            self.scored.append(self._judged(choice, layout, result))
            self.scored.sort(key=lambda each: each.rank)
            self._search.checker.waiting = Proposal(_STAGE, self.scored[0].repaired.plan, standing=Standing.DRAFT)
        return len(new)

    def _judged(self, choice: Choice, layout: Layout, result: Repaired) -> Scored:
        reluctance = float(self._menu.reluctance_for(choice))
        return Scored(choice, replace(layout, allowed=result.allowed), result, result.merit + reluctance)

    def race(self, rivals: list[Scored], effort: Effort) -> list[Scored]:
        """These again, after a longer repair, best first."""
        repaired = repair(self._search, [each.layout for each in rivals], effort, self._menu.dear)
        again = [self._judged(x.choice, x.layout, result) for x, result in zip(rivals, repaired, strict=True)]
        return sorted(again, key=lambda each: each.rank)

    def evolve(self, budget: int, network: bool = True) -> None:
        """Simulate up to so many more choices. Without the `network`, the estimate goes uncorrected."""
        tuning, fruitless = _TUNING, 0
        rounds = budget // tuning.batch
        for turn in range(rounds):
            self._search.progress(_STAGE, _BAR * turn / rounds)
            before = self.scored[0]
            if network and turn == 1 and len(self._menu.groups) > tuning.batch:
                self.simulate(self._far_and_wide(), tuning.samples)
            if network and turn:
                self._train()
            is_new = self.simulate(self._promising()) > 0
            has_gained = self.scored[0].rank < (before.repaired.is_short, before.merit * (1 - tuning.gain))
            fruitless = 0 if has_gained else fruitless + 1
            if fruitless >= tuning.patience or (turn and not is_new):
                return

    def _far_and_wide(self) -> list[Choice]:
        """Random walks from the best, which avoid what could not be repaired."""
        walkers = [self.scored[0].choice] * _TUNING.samples
        lacking = self.estimate(_stacked(walkers)).lacking
        for _ in range(len(self._menu.groups)):
            steps = [_copy(walker) for walker in walkers]
            for step in steps:
                self.moves.mutate(step)
            is_sound = self.estimate(_stacked(steps)).lacking <= lacking
            walkers = [step if sound else walker for step, walker, sound in zip(steps, walkers, is_sound, strict=True)]
        return walkers

    def climb(self, budget: int) -> None:
        """A plain local search, to compare with: simulate some neighbours of the best, and go on from the best."""
        for _ in range(budget // _TUNING.batch):
            neighbours = [_copy(self.scored[0].choice) for _ in range(_TUNING.population)]
            for neighbour in neighbours:
                self.moves.mutate(neighbour)
            self.simulate(neighbours)

    def _train(self) -> None:
        groups, tuning = self._menu.groups, _TUNING
        known = [each for each in self.scored if not each.repaired.is_short]
        if len(known) < tuning.samples:
            return
        known = known[: max(tuning.most_samples // len(groups), tuning.batch)]
        estimate = self.estimate(_stacked([each.choice for each in known]))
        costs = np.array([np.bincount(groups.of_point, each.repaired.costs) for each in known])
        errors = np.clip((costs - estimate.groups) / self.estimate.scale, *tuning.errors)
        self._network = self._network or Surrogate(
            tuning.hidden, self._search.seed, tuning.training_iterations, tuning.weight_penalty
        )
        self._network.fit(estimate.signs.reshape(errors.size, -1), errors.ravel())
        self._least_error = float(np.quantile(errors, tuning.too_good))
        self._least_correction = self._correction(estimate)[0] - tuning.trust * known[0].merit

    def predict(self, choices: list[Choice]) -> Floats:
        """What each would cost once its levels were repaired."""
        self._search.deadline.check()
        estimate = self.estimate(_stacked(choices))
        return estimate.total + np.maximum(self._correction(estimate), self._least_correction)

    def _correction(self, estimate: Prediction) -> Floats:
        if self._network is None:
            return np.zeros(len(estimate.groups))
        errors = self._network.predict(estimate.signs.reshape(estimate.groups.size, -1))
        errors = np.maximum(errors, self._least_error)
        return np.asarray(errors.reshape(estimate.groups.shape) @ self.estimate.scale)

    def _promising(self) -> list[Choice]:
        """Breed from the best that have been simulated.

        The network is least to be trusted far from its samples, so the leaders of earlier generations come too.
        """
        tuning = _TUNING
        fewest, per_group, most = tuning.generations
        generations = int(np.clip(per_group * len(self._menu.groups), fewest, most))
        population = [each.choice for each in self.scored[: tuning.batch - 1]]
        scores = self.predict(population)
        best, leaders = float(scores[0]), []
        tried = {_key(each.choice) for each in self.scored}
        for generation in range(1, generations + 1):
            children = [child for child in self._children(population) if _is_new(child, tried)]
            if children:
                population, scores = population + children, np.append(scores, self.predict(children))
                _, distinct = np.unique(np.round(ratio(scores, tuning.alike * abs(best))), return_index=True)
                fittest = distinct[: tuning.population]
                population, scores = [population[k] for k in fittest], scores[fittest]
            if any(generation == int(share * generations) for share in tuning.leaders_at):
                leaders.append(population[0])
        hopeful = scores < best + tuning.hopeless * abs(best)
        return leaders[::-1] + [choice for choice, may_win in zip(population, hopeful, strict=True) if may_win]

    def _children(self, population: list[Choice]) -> list[Choice]:
        """Parents are drawn by the paper's roulette wheel, from a `population` that is in order of merit."""
        rng, tuning = self._rng, _TUNING
        odds, children = selection_odds(len(population), tuning.rank_parameter), []
        for one, other in rng.choice(len(population), (tuning.population, 2), p=odds).tolist():
            child = _copy(population[one])
            crosses = one != other and rng.random() < tuning.crossover
            if crosses:
                self.moves.cross(child, population[other])
            for _ in range(rng.geometric(1 - tuning.further_move) - crosses):
                self.moves.mutate(child)
            children.append(child)
        return children


def _is_new(choice: Choice, tried: set[bytes]) -> bool:
    count = len(tried)
    tried.add(_key(choice))
    return len(tried) > count
