"""Keeping an overall fill rate with the least stock: one price on every unit short, as low as will do."""

from dataclasses import replace

import numpy as np

from simchain.optimization.improvers.whole.trials import FIT, Trial, Trials
from simchain.optimization.proposers.formula.rules import Numbers

_ROUNDS, _NEAR = 6, 0.05
"""The price is moved so often, or until the units short are within this share of those allowed."""
_LONGEST_STEP, _HALVINGS = 1.5, 6
"""In the logarithm of the price."""


def priced(trials: Trials, numbers: Numbers) -> Numbers:
    """With about the right price, and every margin fitted to it. Units short fall in proportion as the price rises."""
    for _ in range(_ROUNDS if trials.formula.scenario.overall_fill_rate else 0):
        trial = trials.fitted(numbers, (FIT,))
        numbers, excess = trial.numbers, _excess(trials, trial)
        if abs(excess) < _NEAR:
            break
        numbers = _repriced(trials, numbers, float(np.clip(excess, -_LONGEST_STEP, _LONGEST_STEP)))
    return numbers


def kept(trials: Trials, numbers: Numbers) -> Numbers:
    """With the least price that the trials show to be enough. Margins that serve another target do not fall."""
    if not trials.formula.scenario.overall_fill_rate:
        return numbers
    low, high = -_LONGEST_STEP / 3, _LONGEST_STEP
    for _ in range(_HALVINGS + 1):
        middle = (low + high) / 2
        is_short = _excess(trials, trials.run(_repriced(trials, numbers, middle))) > 0
        low, high = (middle, high) if is_short else (low, middle)
    return _repriced(trials, numbers, high)


def _excess(trials: Trials, trial: Trial) -> float:
    """The logarithm of the units short over those allowed."""
    allowed = (1 - trials.formula.scenario.overall_fill_rate) * trials.demand.sum()
    return float(np.log(max(trial.short.sum(), 1e-6 * allowed) / allowed)) if allowed else 0.0


def _repriced(trials: Trials, numbers: Numbers, change: float) -> Numbers:
    formula, worth = trials.formula, numbers.worth * np.exp(change)
    before, after = (np.maximum(formula.newsvendor(own), formula.for_target) for own in (numbers.worth, worth))
    shift = np.subtract(after, before, out=np.zeros(len(worth)), where=np.isfinite(before))
    shift = np.where(formula.goal > 0, np.maximum(shift, 0), shift)
    return replace(numbers, worth=worth, margin=numbers.margin + shift)
