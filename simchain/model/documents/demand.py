"""The demand keys of a scenario document."""

import numpy as np

from simchain._errors import show
from simchain.model.arrays import Floats, by_period, frozen
from simchain.model.demand import DISTRIBUTIONS, Demand
from simchain.model.documents.checking import CORRELATION, FRACTION, Checker, Entry


def read_demand(check: Checker, entries: list[Entry]) -> Demand:
    laws = tuple(check.choice(*entry.get("distribution", "normal"), DISTRIBUTIONS) for entry in entries)
    means, sds, samples = zip(*(_read_law(check, e, law) for e, law in zip(entries, laws, strict=True)), strict=True)
    return Demand(
        distribution=laws,
        mean=by_period(list(means)),
        sd=by_period(list(sds)),
        samples=samples,
        correlation=frozen(np.array([check.number(*e.get("correlation", 0), FRACTION) for e in entries])),
        autocorrelation=frozen(np.array([check.number(*e.get("autocorrelation", 0), CORRELATION) for e in entries])),
    )


def _read_law(check: Checker, entry: Entry, law: str) -> tuple[Floats, Floats, Floats]:
    """One stock point's mean, sd and samples."""
    samples = np.empty(0)
    if law == "empirical":
        samples = check.numbers(*entry.get("samples"))
        if not samples.any():
            check.note(entry.get("samples")[1], "has no demand above 0; list the demands that were observed")
            samples = np.ones(1)
        mean = check.series(*entry.get("mean", float(samples.mean())))
    else:
        mean = check.series(*entry.get("mean"))
        if "samples" in entry.own:
            check.note(entry.get("samples")[1], f'has no use in a {law} law; set distribution = "empirical"')

    value, path = entry.get("sd")
    if law in ("poisson", "empirical"):
        sd = np.sqrt(mean) if law == "poisson" else mean * samples.std() / samples.mean()
        if "sd" in entry.own and not np.allclose(check.series(value, path), sd, rtol=0.01):
            check.note(path, f"{show(value)} is not the sd that this {law} law implies; leave sd out")
        return mean, sd, samples
    sd = check.series(value, path)
    if law != "normal" and sd[mean == 0].any():
        check.note(path, f"{show(value)} is above 0 where the mean is 0, which a {law} law cannot be; use 0 there")
    if law == "negative-binomial" and (sd**2 < mean * (1 - 1e-3)).any():
        check.note(path, f'{show(value)} is below the square root of the mean; raise it, or use "poisson"')
    return mean, sd, frozen(samples)
