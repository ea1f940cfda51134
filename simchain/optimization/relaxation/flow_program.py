"""The linear program behind the deterministic equivalent: mean shipments and mean stock, within mean capacity."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from simchain.model.arrays import Bools, Floats, Ints
from simchain.model.scenario import Scenario
from simchain.optimization.deadline import Deadline, OutOfTime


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
    capacity: Floats  # period, supplier
    cost: Floats  # period, lane
    extra_price: float = np.inf
    """The price of capacity beyond `capacity`, as a multiple of the dearest way to use what there is."""
    phantom_price: float = np.inf
    """Likewise, of stock out of nowhere. Where it is used, a target is out of reach."""


@dataclass(frozen=True)
class Flows:
    shipped: Floats  # period, lane
    surplus: Floats  # period, point
    extra: Floats  # period, supplier
    phantom: Floats  # period, point
    safety_price: Floats  # period, point: the cost of raising the least surplus by one unit
    capacity_price: Floats  # period, supplier
    gain_price: tuple[Floats, ...]
    dearest: float  # the dearest way to get a unit to a cell from the capacity that there is


class FlowProgram:
    """Builds and solves the program. Each solve starts from the basis of the one before."""

    def __init__(self, scenario: Scenario, may_ship: Bools, deadline: Deadline) -> None:
        self._scenario, self._deadline = scenario, deadline
        lanes, periods = scenario.lanes, scenario.periods
        self._cells = scenario.controllable
        self._row = np.cumsum(self._cells).reshape(self._cells.shape) - 1
        self._limited = np.isfinite(scenario.suppliers.capacity)
        self._capacity_row = self._cells.sum() + np.cumsum(self._limited).reshape(self._limited.shape) - 1
        self._open = may_ship[:, lanes.point] & (np.arange(periods)[:, None] + lanes.shortest_lead < periods)
        self._unit = float(np.exp(np.log(scenario.demand.typical).mean()))
        self._shipping = self._shipping_entries()
        self._basis: dict[tuple[int, int], Any] = {}

    def _shipping_entries(self) -> list[tuple[Ints, Ints, Floats]]:
        """Rows, columns and values: a shipment takes capacity now, and arrives by the odds of its lead time."""
        scenario, lanes = self._scenario, self._scenario.lanes
        t, lane = np.nonzero(self._open)
        column, point, supplier = np.arange(len(t)), lanes.point[lane], lanes.supplier[lane]
        uses = self._limited[t, supplier]
        entries = [(self._capacity_row[t, supplier][uses], column[uses], scenario.points.capacity_use[point][uses])]
        for k in range(max(len(odds.values) for odds in lanes.lead_time)):
            lead = np.array([o.values[k] if k < len(o.values) else scenario.periods for o in lanes.lead_time])[lane]
            chance = np.array([o.probabilities[k] if k < len(o.values) else 0 for o in lanes.lead_time])[lane]
            lands = t + lead < scenario.periods
            entries.append((self._row[(t + lead)[lands], point[lands]], column[lands], -chance[lands]))
        return entries

    def arrivals(self, shipped: Floats) -> Floats:
        """The mean arrivals (period, point) from these shipments (period, lane)."""
        rows, columns, values = (np.concatenate(part) for part in zip(*self._shipping[1:], strict=True))
        arriving = np.bincount(rows, -values * shipped[self._open][columns], self._cells.sum())
        return _spread(arriving.astype(float), self._cells)

    def solve(self, stock: Stock, supply: Supply) -> Flows | None:
        """The cheapest flows; None if the solver fails. Raises OutOfTime.

        The simplex method can take minutes to find that a program has no solution, so phantom stock always gives it
        one. Unless the supply says otherwise, its price is above that of passing a unit on through every supplier.
        """
        use, phantom_price = self._scenario.points.capacity_use, supply.phantom_price
        if np.isinf(min(supply.extra_price, phantom_price)):
            phantom_price = (100 + supply.capacity.shape[1]) * use.max() / use.min()
        cells, limited, unit = self._cells, self._limited, self._unit
        cell_count, limited_count, pieces = int(cells.sum()), int(limited.sum()), len(stock.width)
        shipping_cost = supply.cost[self._open]
        if not cell_count:
            zeros = np.zeros(cells.shape), np.zeros(limited.shape)
            return Flows(np.zeros(supply.cost.shape), stock.least, zeros[1], zeros[0], *zeros, (), 0.0)
        money = float(np.abs(np.concatenate([shipping_cost, stock.cost[-1][cells]])).mean()) or 1.0
        dearest = (shipping_cost.max(initial=0) + np.abs(stock.cost).max(axis=(0, 2)).sum()) / money + 1

        entries, first_piece = list(self._shipping), len(shipping_cost)
        row_low, row_high = self._row_bounds(stock, supply)
        gain_rows = np.cumsum([cell_count + limited_count, *(len(need) for _, _, need in stock.gains)])
        for piece in range(pieces):
            column = first_piece + piece * cell_count + self._row
            entries.append((self._row[cells], column[cells], np.ones(cell_count)))
            entries.append((self._row[1:][cells[:-1]], column[:-1][cells[:-1]], -stock.kept[:-1][cells[:-1]]))
            for (row, gain, _), offset in zip(stock.gains, gain_rows, strict=False):
                counts = cells & (row >= 0)
                entries.append((offset + row[counts], column[counts], gain[piece][counts] * unit))
        costs = [shipping_cost / money, stock.cost[:, cells].ravel() / money]
        uppers = [np.full(first_piece, np.inf), stock.width[:, cells].ravel() / unit]
        for price, rows in (
            (supply.extra_price, self._capacity_row[limited]),
            (phantom_price, self._row[cells]),
        ):
            rows = rows if np.isfinite(price) else rows[:0]
            entries.append((rows, sum(map(len, costs)) + np.arange(len(rows)), -np.ones(len(rows))))
            costs.append(np.full(len(rows), price * dearest))
            uppers.append(np.full(len(rows), np.inf))

        solved = self._run(entries, np.concatenate(costs), np.concatenate(uppers), row_low, row_high)
        if solved is None:
            return None
        values, reduced, duals = solved
        shipped, rises, extra, phantom = np.split(np.maximum(values, 0) * unit, np.cumsum([len(c) for c in costs[:-1]]))
        # A piece of no width has a reduced cost of either sign; the first one that can rise holds the price.
        rising = np.where(stock.width[:, cells] > 0, reduced[first_piece:][: len(rises)].reshape(pieces, -1), np.inf)
        at_least = rises.reshape(pieces, -1).sum(axis=0) <= 1e-9 * unit
        return Flows(
            shipped=_spread(np.where(shipped > 1e-11 * unit, shipped, 0), self._open),
            surplus=stock.least + _spread(rises.reshape(pieces, -1).sum(axis=0), cells),
            extra=_spread(extra, limited),
            phantom=_spread(np.where(phantom > 1e-8 * unit, phantom, 0), cells),
            safety_price=_spread(np.maximum(rising.min(axis=0), 0) * at_least * money, cells),
            capacity_price=_spread(-duals[cell_count : gain_rows[0]] * money, limited),
            gain_price=tuple(part * money * unit for part in np.split(duals, gain_rows)[1:-1]),
            dearest=dearest * money,
        )

    def _row_bounds(self, stock: Stock, supply: Supply) -> tuple[Floats, Floats]:
        points = self._scenario.points
        opening = np.vstack([points.initial_inventory, (stock.kept * stock.least + stock.opening)[:-1]])
        balance = (opening + points.on_order[:-1] - stock.drain - stock.least)[self._cells] / self._unit
        capacity = supply.capacity[self._limited] / self._unit
        needs = [need for _, _, need in stock.gains]
        return (
            np.concatenate([balance, np.full(len(capacity), -np.inf), *needs]),
            np.concatenate([balance, capacity, *(np.full(len(need), np.inf) for need in needs)]),
        )

    def _run(
        self, entries: list[tuple[Ints, Ints, Floats]], cost: Floats, upper: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, Floats, Floats] | None:
        """Values, reduced costs and duals."""
        rows, columns, values = (np.concatenate(part) for part in zip(*entries, strict=True))
        shape = len(low), len(cost)
        matrix = sparse.csc_array((values, (rows, columns)), shape=shape)
        solver: Any = highspy.Highs()
        solver.silent()
        solver.setOptionValue("primal_feasibility_tolerance", 1e-9)
        solver.setOptionValue("dual_feasibility_tolerance", 1e-9)
        solver.setOptionValue("time_limit", self._deadline.seconds_left())
        index: list[NDArray[np.int32]] = [part.astype(np.int32) for part in (matrix.indptr[:-1], matrix.indices)]
        bounds = np.zeros(len(cost)), upper, low, high
        continuous = np.zeros(len(cost), np.int32)
        solver.passModel(*shape[::-1], matrix.nnz, 1, 1, 0.0, cost, *bounds, *index, matrix.data, continuous)
        if shape in self._basis:
            solver.setBasis(self._basis[shape])
        solver.run()
        status = solver.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit:
            raise OutOfTime
        if status != highspy.HighsModelStatus.kOptimal:
            # A poor starting basis can be the cause.
            return self._run(entries, cost, upper, low, high) if self._basis.pop(shape, None) else None
        self._basis[shape] = solver.getBasis()
        solution = solver.getSolution()
        return np.array(solution.col_value), np.array(solution.col_dual), np.array(solution.row_dual)


def _spread(values: Floats, where: Bools) -> Floats:
    """`values` in the places marked, and 0 elsewhere; all 0 if there are no values."""
    result = np.zeros(where.shape)
    if len(values):
        result[where] = values
    return result
