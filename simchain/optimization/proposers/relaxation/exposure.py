"""The demand that each cell is exposed to: all that occurs since the last order that can still reach it."""

import numpy as np
from scipy import special

from simchain.model.arrays import Floats, Ints, ratio
from simchain.model.demand import Between, Demand, normal_excess
from simchain.model.scenario import Scenario

UNCLIPPED = 3.5
"""A normal demand whose mean is this many deviations above 0 is summed as if it were never clipped."""
_TABLE_ENTRIES, _FEWEST_STEPS, _MOST_STEPS = 8_000_000, 96, 4096
"""All the tables together have about the first number of entries, and each between the other two."""
_REACH = 7
"""A table spans this many standard deviations to either side, and further if one law has a long tail."""
_NORMAL_TAIL, _SKEWED_TAIL, _BESIDE_TAIL = 6, 5.2, 3
"""In deviations: where a normal law ends, where another's latent normal does, and what the other periods add."""
_NEARLY = 1e-10
"""A chance this close under the one wanted has reached it, so that rounding cannot push a level over a jump."""
_CARRIES_ON = 0.5
"""A period is left out of a table if less than this share of its risk outlasts it."""
_TINY = 1e-300


def _window_sums(values: Floats, since: Ints) -> Floats:
    total, points = values.copy(), np.arange(values.shape[1])
    running = np.vstack([np.zeros(len(points)), np.cumsum(values, axis=0)])
    longer = since < np.arange(len(values))[:, None]
    total[longer] = (running[1:] - running[since, points])[longer]
    return total


def _window_variance(sd: Floats, autocorrelation: Floats, since: Ints) -> Floats:
    variance = _window_sums(sd**2, since)
    period = np.arange(len(sd))[:, None]
    for lag in range(1, int((period - since).max()) + 1 if autocorrelation.any() else 0):
        products = np.zeros_like(sd)
        products[lag:] = sd[lag:] * sd[:-lag] * autocorrelation**lag
        variance += 2 * np.where(since + lag <= period, _window_sums(products, np.minimum(since + lag, period)), 0)
    return np.maximum(variance, 0)


class Exposure:
    """The law of each cell's total demand from period `since` on, measured from its mean.

    So a `surplus` is a cell's mean end stock, net of backlog. Sums of normal demand are in closed form; any other sum
    is convolved on a lattice and kept as a table.
    """

    def __init__(self, scenario: Scenario, since: Ints) -> None:
        demand = scenario.demand
        self.since = since
        single = since == np.arange(scenario.periods)[:, None]
        weight = _opening_weight(scenario, since)
        self.mean = _window_sums(demand.expected, since)
        self.sd = np.sqrt(_window_variance(demand.sd * weight, demand.autocorrelation, since))
        self.sd[single] = demand.sd[single]
        self._centre = _window_sums(demand.mean, since) - self.mean

        clipped = _window_sums((demand.mean < UNCLIPPED * demand.sd).astype(float), since) > 0
        self._tabled = (self.sd > 0) & (~demand.is_normal | (clipped & ~single))
        self._tabulate(demand, np.where(single, 1.0, weight))

    def _tabulate(self, demand: Demand, weight: Floats) -> None:
        cells = np.argwhere(self._tabled).tolist()
        size = int(np.clip(_TABLE_ENTRIES // max(len(cells), 1), _FEWEST_STEPS, _MOST_STEPS))
        self._low, self._step = np.zeros(len(cells)), np.ones(len(cells))
        self._cdf, self._smooth = np.ones((len(cells), size)), np.ones(len(cells), dtype=bool)
        known: dict[bytes, tuple[float, float, Floats, bool]] = {}
        for row, (t, j) in enumerate(cells):
            random = [s for s in range(self.since[t, j], t + 1) if demand.sd[s, j] > 0] or [t]
            window = [s for s in random if weight[s, j] > _CARRIES_ON or s == t] or random[-1:]
            key = np.array([j, *demand.mean[window, j], *demand.sd[window, j]]).tobytes()
            if key not in known:
                known[key] = _convolve(demand, j, window, size)
            low, step, self._cdf[row], self._smooth[row] = known[key]
            # Dependence between periods is let in by stretching the independent sum to the right spread.
            stretch = self.sd[t, j] / max(np.sqrt((demand.sd[window, j] ** 2).sum()), _TINY)
            stretch = stretch if demand.autocorrelation[j] and len(window) > 1 else 1.0
            self._low[row], self._step[row] = (low - demand.expected[window, j].sum()) * stretch, step * stretch
        self._excess = np.cumsum((1 - self._cdf)[:, ::-1], axis=1)[:, ::-1] * self._step[:, None]

    def _look_up(self, table: Floats, place: Floats) -> Floats:
        place = np.clip(place, 0, table.shape[1] - 1)
        left, rows = np.minimum(place.astype(int), table.shape[1] - 2), np.arange(len(table))
        return np.asarray(table[rows, left] + (table[rows, left + 1] - table[rows, left]) * (place - left))

    def _place(self, surplus: Floats) -> Floats:
        return np.asarray((surplus[self._tabled] - self._low) / self._step)

    def cdf(self, surplus: Floats) -> Floats:
        """The probability of being in stock."""
        chance = np.where(self.sd > 0, special.ndtr(ratio(surplus - self._centre, self.sd)), surplus >= 0)
        place = self._place(surplus)
        chance[self._tabled] = self._look_up(self._cdf, np.where(self._smooth, place - 0.5, np.floor(place + 1e-6)))
        return chance

    def shortfall(self, surplus: Floats) -> Floats:
        """The mean amount by which demand exceeds stock."""
        excess = normal_excess(self._centre, self.sd, surplus)
        place = self._place(surplus)
        excess[self._tabled] = self._look_up(self._excess, place) + np.maximum(-place, 0) * self._step
        return excess

    def surplus_for(self, chance: Floats) -> Floats:
        """The least surplus that is in stock with this probability."""
        surplus = self._centre + self.sd * special.ndtri(chance)
        wanted, rows = chance[self._tabled] - _NEARLY, np.arange(len(self._cdf))
        first = np.minimum((self._cdf < wanted[:, None]).sum(axis=1), self._cdf.shape[1] - 1)
        above, below = self._cdf[rows, first], np.where(first > 0, self._cdf[rows, first - 1], 0)
        within = np.where(self._smooth & (first > 0), ratio(wanted - below, above - below) - 0.5, 0)
        surplus[self._tabled] = self._low + (first + within) * self._step
        return np.asarray(np.maximum(surplus, -self.mean))


def _opening_weight(scenario: Scenario, since: Ints) -> Floats:
    """How much of each cell's demand risk carries on. Demand lost before the first arrival leaves no trace."""
    if scenario.backorders:
        return np.ones(since.shape)
    points, demand = scenario.points, scenario.demand
    surplus = points.initial_inventory + np.cumsum(points.on_order[:-1] - demand.expected, axis=0)
    in_stock = special.ndtr(ratio(surplus, np.sqrt(np.cumsum(demand.sd**2, axis=0))))
    return np.where(scenario.controllable | ~points.is_retail, 1.0, in_stock)


def _convolve(demand: Demand, point: int, window: list[int], size: int) -> tuple[float, float, Floats, bool]:
    """A sum of independent demands on `size` lattice points: the first, the step, the cdf, and whether it is smooth."""
    curves = [demand.curve(t, point) for t in window]
    mean, sd = demand.mean[window, point], demand.sd[window, point]
    spread = float(np.sqrt((sd**2).sum()))
    tails = [
        m + _NORMAL_TAIL * s if c is None else np.interp(_SKEWED_TAIL, c.z, c.value)
        for m, s, c in zip(mean, sd, curves, strict=True)
    ]
    high = min(sum(tails), mean.sum() + max(_REACH * spread, max(tails - mean) + _BESIDE_TAIL * spread))
    low = max(mean.sum() - _REACH * spread, 0.0)
    step = (high - low) / (size - 2)
    counted = bool(demand.is_counted[point]) and step <= 1
    step = 1.0 if counted else max(step, _TINY)

    # Each law sits on the lattice around its own mean. The transform wraps around, which only the far tails notice.
    length, spectrum = 2 * size, np.ones(size + 1, dtype=complex)
    for m, s, curve in zip(mean, sd, curves, strict=True):
        first = max(int((m - _REACH * s) / step), 0)
        edges = (first + np.arange(length) + 0.5) * step
        cdf = special.ndtr((edges - m) / s) if curve is None else curve.cdf(edges)
        spectrum *= np.fft.rfft(np.roll(np.diff(cdf, prepend=0), first))
    first = int(low / step)
    mass = np.roll(np.fft.irfft(spectrum, length), -first)[:size]
    stepped = counted or any(curve is not None and curve.between == Between.STEP for curve in curves)
    # Rounding to the lattice may have moved a jump down by half a step per law, and a level must not stop short of it.
    lift = len(window) / 2 if stepped and not counted else 0
    return (first + lift) * step, step, np.maximum.accumulate(np.clip(np.cumsum(mass), 0, 1)), not stepped
