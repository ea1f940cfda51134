"""The linear program behind the deterministic equivalent: mean shipments and mean stock, within mean capacity.

Each stock point is measured in its own typical quantity, each source in its own capacity, and money in the median
cost of a column. So the solver's tolerances mean the same everywhere, however far apart a planner's numbers lie.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from simchain.model.arrays import Bools, Floats, Ints
from simchain.model.network import NONE
from simchain.model.scenario import Scenario
from simchain.optimization.deadline import Deadline
from simchain.optimization.proposers.relaxation.highs import Optimum, Program, Simplex

_Entries = tuple[Ints, Ints, Floats]
"""Rows, columns and values."""

_DEAREST = 1e4
"""A cost this far above the median is cut off at first. That changes nothing unless its lane is then used."""
_PHANTOM_PRICE = 100
"""Over the dearest way to serve a cell. It is seldom too low, and then the program is solved again without it."""
_DUST = 1e-11
_LACKING = 1e-8
"""Phantom stock under this share of a typical quantity is the solver's noise."""


@dataclass(frozen=True)
class Stock:
    """Each cell's surplus (mean end stock net of backlog), as `least` plus pieces along which all is linear."""

    least: Floats  # period, point
    width: Floats  # piece, period, point
    cost: Floats  # piece, period, point: per unit
    kept: Floats  # period, point: the next period opens with kept * surplus + opening
    opening: Floats  # period, point
    drain: Floats  # period, point: mean demand
    gains: tuple[tuple[Ints, Floats, Floats], ...] = ()
    """Further targets: the row that each cell adds to (-1 for none), its gain per piece, and what each row needs."""

    @classmethod
    def linear(cls, least: Floats, cost: Floats, drain: Floats) -> "Stock":
        """Stock that is carried over whole, at one cost per unit."""
        ones = np.ones(least.shape)
        return cls(least, np.inf * ones[None], cost[None], kept=ones, opening=0 * ones, drain=drain)


@dataclass(frozen=True)
class Supply:
    capacity: Floats  # period, source
    cost: Floats  # period, lane
    extra_price: float = np.inf
    """The price of capacity beyond `capacity`, as a multiple of the dearest way to use what there is."""
    phantom_price: float = np.inf
    """Likewise, of stock out of nowhere. Where it is used, a target is out of reach."""
    opening_price: float = np.inf
    """Likewise, of more opening stock at a warehouse. It counts as phantom stock."""


@dataclass(frozen=True)
class Flows:
    shipped: Floats  # period, lane
    surplus: Floats  # period, point
    extra: Floats  # period, source
    phantom: Floats  # period, point
    safety_price: Floats  # period, point: the cost of raising the least surplus by one unit
    capacity_price: Floats  # period, source
    gain_price: tuple[Floats, ...]
    dearest: float  # the dearest way to get a unit to a cell from the capacity that there is
    regret: float = 0.0  # the most that the solver's inexactness can have added to the cost


class FlowProgram:
    """Builds and solves the program, for shipments on the lanes and in the periods that `ships` marks."""

    def __init__(self, scenario: Scenario, ships: Bools, deadline: Deadline) -> None:
        self._scenario, self._simplex = scenario, Simplex(deadline)
        lanes, points, capacity = scenario.lanes, scenario.points, scenario.sources.capacity
        self._cells = scenario.controllable | ~points.is_retail
        self._row = np.cumsum(self._cells).reshape(self._cells.shape) - 1
        self._limited = np.isfinite(capacity)
        self._capacity_row = self._cells.sum() + np.cumsum(self._limited).reshape(self._limited.shape) - 1
        t = np.arange(scenario.periods)[:, None]
        self._open = ships & (t >= scenario.lane_opens) & (t + lanes.shortest_lead < scenario.periods)

        use, asked = points.capacity_use[lanes.point], scenario.source_load(scenario.typical[None, lanes.point])[0]
        most = np.where(self._limited & (capacity > 0), capacity, 0).max(axis=0)
        source_unit = np.where(most > 0, np.minimum(most, asked), asked)
        source_unit = np.where(source_unit > 0, source_unit, 1.0)
        lane_unit = np.minimum(scenario.typical[lanes.point], source_unit[lanes.source] / use)
        self._cell_unit = np.broadcast_to(scenario.typical, self._cells.shape)[self._cells]
        self._capacity_unit = np.broadcast_to(source_unit, capacity.shape)[self._limited]
        self._lane_unit = np.broadcast_to(lane_unit, self._open.shape)[self._open]
        self._leaving, self._arriving = self._shipping_entries()

    def _shipping_entries(self) -> tuple[list[_Entries], list[_Entries]]:
        """A shipment takes capacity and a warehouse's stock now, and arrives by the odds of its lead time."""
        scenario, lanes = self._scenario, self._scenario.lanes
        t, lane = np.nonzero(self._open)
        column, point, source, origin = np.arange(len(t)), lanes.point[lane], lanes.source[lane], lanes.origin[lane]
        uses, draws = self._limited[t, source], origin != NONE
        leaving = [
            (self._capacity_row[t, source][uses], column[uses], scenario.points.capacity_use[point][uses]),
            (self._row[t, origin][draws], column[draws], np.ones(draws.sum())),
        ]
        arriving = []
        for k in range(max(len(odds.values) for odds in lanes.lead_time)):
            lead = np.array([o.values[k] if k < len(o.values) else scenario.periods for o in lanes.lead_time])[lane]
            chance = np.array([o.probabilities[k] if k < len(o.values) else 0 for o in lanes.lead_time])[lane]
            lands = t + lead < scenario.periods
            arriving.append((self._row[(t + lead)[lands], point[lands]], column[lands], -chance[lands]))
        return leaving, arriving

    def arrivals(self, shipped: Floats) -> Floats:
        """The mean arrivals (period, point) from these shipments (period, lane)."""
        rows, columns, values = (np.concatenate(part) for part in zip(*self._arriving, strict=True))
        arriving = np.bincount(rows, -values * shipped[self._open][columns], self._cells.sum())
        return _spread(arriving.astype(float), self._cells)

    def build(self, stock: Stock, supply: Supply) -> tuple[Program, Floats, Floats]:
        """The scaled program, its costs still in money, with the unit of each column and of each row.

        The columns are the open lanes by period, each piece of each cell, extra capacity, and phantom stock. The last
        two have no cost yet. The rows are the cells' balances, the capacities, and the further targets.
        """
        cells, points = self._cells, self._scenario.points
        count, pieces, limits = int(cells.sum()), len(stock.width), self._capacity_row[self._limited]
        entries, first_piece = [*self._leaving, *self._arriving], len(self._lane_unit)
        needs = [need for _, _, need in stock.gains]
        gain_rows = np.cumsum([count + len(limits), *map(len, needs)])
        for piece in range(pieces):
            column = first_piece + piece * count + self._row
            entries.append((self._row[cells], column[cells], np.ones(count)))
            entries.append((self._row[1:][cells[:-1]], column[:-1][cells[:-1]], -stock.kept[:-1][cells[:-1]]))
            for (row, gain, _), offset in zip(stock.gains, gain_rows, strict=False):
                counts = cells & (row >= 0)
                entries.append((offset + row[counts], column[counts], gain[piece][counts]))
        relieved = np.concatenate([limits, self._row[cells]])
        entries.append((relieved, first_piece + pieces * count + np.arange(len(relieved)), -np.ones(len(relieved))))

        unit = np.concatenate([self._lane_unit, np.tile(self._cell_unit, pieces), self._capacity_unit, self._cell_unit])
        row_unit = np.concatenate([self._cell_unit, self._capacity_unit, np.ones(gain_rows[-1] - gain_rows[0])])
        rows, columns, values = (np.concatenate(part) for part in zip(*entries, strict=True))
        scaled = values * unit[columns] / row_unit[rows]
        matrix = sparse.csc_array((scaled, (rows, columns)), shape=(len(row_unit), len(unit)))
        cost = np.concatenate([supply.cost[self._open], stock.cost[:, cells].ravel(), np.zeros(len(relieved))])
        extra = np.full(len(limits), np.inf if np.isfinite(supply.extra_price) else 0.0)
        phantom = np.where(self._scenario.controllable[cells], np.inf, 0.0)
        phantom[self._row[0, ~points.is_retail]] = np.inf if np.isfinite(supply.opening_price) else 0.0
        upper = np.concatenate([np.full(first_piece, np.inf), stock.width[:, cells].ravel(), extra, phantom])

        opening = np.vstack([points.initial_inventory, (stock.kept * stock.least + stock.opening)[:-1]])
        balance = (opening + points.on_order[:-1] - stock.drain - stock.least)[cells]
        low = np.concatenate([balance, np.full(len(limits), -np.inf), *needs])
        high = np.concatenate([balance, supply.capacity[self._limited], np.full(sum(map(len, needs)), np.inf)])
        return Program(cost * unit, upper / unit, matrix, low / row_unit, high / row_unit), unit, row_unit

    def solve(self, stock: Stock, supply: Supply, certain: bool = False) -> Flows | None:
        """The cheapest flows; None if the solver fails. Raises OutOfTime.

        The simplex method can take minutes to find that a program has no solution, so phantom stock always gives it
        one. If `certain`, and the supply sets no price on phantom stock, the flows have some only if all flows must.
        """
        cells, limited = self._cells, self._limited
        if not cells.any():
            zeros = np.zeros(cells.shape), np.zeros(limited.shape)
            free = tuple(np.zeros(len(need)) for _, _, need in stock.gains)
            return Flows(np.zeros(supply.cost.shape), stock.least, zeros[1], zeros[0], *zeros, free, 0.0)
        program, unit, row_unit = self.build(stock, supply)
        count, lanes = int(cells.sum()), len(self._lane_unit)
        ends = np.cumsum([lanes, count * len(stock.width), limited.sum()])
        priced = self._priced(program, unit, ends, supply, stock, certain)
        if priced is None:
            return None
        answer, program, dearest = priced
        values = np.where(answer.values > _DUST, answer.values, 0)
        values[ends[-1] :] *= values[ends[-1] :] > _LACKING
        shipped, rises, extra, phantom = np.split(values * unit, ends)
        rises = rises.reshape(-1, count).sum(axis=0)
        # A piece of no width has a reduced cost of either sign; the first one that can rise holds the price.
        reduced = (answer.reduced_costs(program) / unit)[ends[0] : ends[1]].reshape(-1, count)
        rising = np.where(stock.width[:, cells] > 0, reduced, np.inf).min(axis=0)
        duals = np.split(answer.duals / row_unit, np.cumsum([count, limited.sum(), *(len(g[2]) for g in stock.gains)]))
        volume = (abs(program.low[:count]) * self._cell_unit).sum() / unit  # No column has a use for more than this.
        return Flows(
            shipped=_spread(shipped, self._open),
            surplus=stock.least + _spread(rises, cells),
            extra=_spread(extra, limited),
            phantom=_spread(phantom, cells),
            safety_price=_spread(np.maximum(rising, 0) * (rises <= _LACKING * self._cell_unit), cells),
            capacity_price=_spread(-duals[1], limited),
            gain_price=tuple(duals[2:-1]),
            dearest=dearest,
            regret=answer.regret(program, np.minimum(volume, _DEAREST)) if certain else 0.0,
        )

    def _priced(
        self, program: Program, unit: Floats, ends: Ints, supply: Supply, stock: Stock, certain: bool
    ) -> tuple[Optimum, Program, float] | None:
        """Solve, in as many attempts as it takes. Returns the answer, the program that it is for, and `dearest`."""
        in_use = abs(program.cost[(program.cost != 0) & (program.upper > 0)])
        money = float(np.median(in_use)) if len(in_use) else 1.0
        cost = np.clip(program.cost, -_DEAREST * money, _DEAREST * money)
        capped, phantom = cost != program.cost, np.arange(len(unit)) >= ends[-1]
        chain = len(self._scenario.points.tiers) * (cost / unit)[: ends[0]].max(initial=0)
        dearest = float(chain + np.abs(stock.cost).max(axis=(0, 2)).sum() + money / np.median(unit))
        cost[ends[1] :] = np.minimum(self._relief_prices(supply) * dearest * unit[ends[1] :], _DEAREST**2 * money)
        true = program._replace(cost=np.where(capped, program.cost, cost))
        real = true._replace(cost=true.cost * ~phantom, upper=np.where(phantom, 0, true.upper))

        def attempt(program: Program, scale: float) -> Optimum | None:
            answer = self._simplex.solve(program._replace(cost=program.cost / scale))
            return None if answer is None else Optimum(answer.values, answer.duals * scale)

        def lacks(answer: Optimum) -> bool:
            return bool((answer.values[phantom] > _LACKING).any())

        answer = attempt(program._replace(cost=cost), money)
        is_in_doubt = certain or capped.any() or np.ptp(self._scenario.points.capacity_use) > 0
        if np.isinf(supply.phantom_price) and (answer is None or (lacks(answer) and is_in_doubt)):
            # Either phantom stock is needed, or its price was too low. Asking for nothing but the least of it tells.
            least = attempt(program._replace(cost=phantom.astype(float)), 1.0)
            if least is None or lacks(least):
                return None if least is None else (answer or least, true, dearest)
            answer = attempt(real._replace(cost=cost * ~phantom), money)
        if answer is None or lacks(answer):
            return None if answer is None else (answer, true, dearest)
        if (answer.values[capped] > _DUST).any():
            answer = attempt(real, max(money, abs(real.cost[answer.values > _DUST]).max() / _DEAREST**2))
        return None if answer is None else (answer, real, dearest)

    def _relief_prices(self, supply: Supply) -> Floats:
        """Those of extra capacity and of phantom stock, as multiples of the dearest way to serve a cell."""
        extra = supply.extra_price if np.isfinite(supply.extra_price) else 0.0
        last_resort = (_PHANTOM_PRICE + len(self._scenario.sources)) * max(extra, 1)
        phantom = (supply.phantom_price if np.isfinite(supply.phantom_price) else last_resort) * self._relative_use
        if np.isfinite(supply.opening_price):
            phantom[self._row[0, ~self._scenario.points.is_retail]] = supply.opening_price
        return np.concatenate([np.full(self._limited.sum(), extra), phantom])

    @property
    def _relative_use(self) -> Floats:
        """Per cell, how many of the lightest units one of its own pushes out of a source's capacity."""
        use = self._scenario.points.capacity_use
        return np.broadcast_to(np.minimum(use / use.min(), _DEAREST), self._cells.shape)[self._cells]


def _spread(values: Floats, where: Bools) -> Floats:
    """`values` in the places marked, and 0 elsewhere."""
    result = np.zeros(where.shape)
    result[where] = values
    return result
