"""Solving a linear program with HiGHS, and checking its answer."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from simchain.model.arrays import Floats
from simchain.optimization.deadline import Deadline, OutOfTime

_TOLERANCE = 1e-9
"""For rows and reduced costs alike, in a program whose numbers are near 1."""


class Program(NamedTuple):
    """Least `cost @ x`, with `x` from 0 to `upper` and `matrix @ x` from `low` to `high`."""

    cost: Floats
    upper: Floats
    matrix: sparse.csc_array
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Answer:
    values: Floats
    duals: Floats

    def reduced_costs(self, program: Program) -> Floats:
        return np.asarray(program.cost - program.matrix.T @ self.duals)

    def regret(self, program: Program, reach: Floats) -> float:
        """The most that another solution could save, by duality, if no column could usefully go past its `reach`."""
        reduced = self.reduced_costs(program)
        noise = 8 * np.finfo(float).eps * (abs(program.matrix).T @ abs(self.duals))
        room = np.maximum(np.minimum(program.upper, reach) - self.values, 0)
        return float(np.maximum(reduced - noise, 0) @ self.values + np.maximum(-reduced - noise, 0) @ room)


def load(program: Program, deadline: Deadline, whole: Floats | None = None) -> Any:
    """A silent solver that holds the program; None if HiGHS refuses it. The columns marked `whole` are integers."""
    solver: Any = highspy.Highs()
    solver.silent()
    solver.setOptionValue("time_limit", deadline.seconds_left())
    cost, upper, matrix, low, high = program
    index = [part.astype(np.int32) for part in (matrix.indptr[:-1], matrix.indices)]
    kinds = np.zeros(len(cost), np.int32) if whole is None else whole.astype(np.int32)
    bounds = np.zeros(len(cost)), upper, low, high
    status = solver.passModel(*matrix.shape[::-1], matrix.nnz, 1, 1, 0.0, cost, *bounds, *index, matrix.data, kinds)
    return None if status == highspy.HighsStatus.kError else solver


def run(solver: Any) -> Any:
    """Solve, and return the model's status. Raises OutOfTime."""
    failed = solver.run() == highspy.HighsStatus.kError
    status = solver.getModelStatus()
    if status == highspy.HighsModelStatus.kTimeLimit:
        raise OutOfTime
    return highspy.HighsModelStatus.kSolveError if failed else status


class Simplex:
    """Each solve starts from the basis of the last one of the same shape."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self._basis: dict[tuple[int, ...], Any] = {}

    def solve(self, program: Program) -> Answer | None:
        """The optimum; None if the solver does not report one, which proves nothing. Raises OutOfTime."""
        solver, shape = load(program, self._deadline), program.matrix.shape
        if solver is None:
            return None
        solver.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
        solver.setOptionValue("dual_feasibility_tolerance", _TOLERANCE)
        if shape in self._basis:
            solver.setBasis(self._basis[shape])
        if run(solver) != highspy.HighsModelStatus.kOptimal:
            # A poor starting basis can be the cause.
            return self.solve(program) if self._basis.pop(shape, None) else None
        self._basis[shape] = solver.getBasis()
        solution = solver.getSolution()
        return Answer(np.maximum(solution.col_value, 0), np.array(solution.row_dual))
