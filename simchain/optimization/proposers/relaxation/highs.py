"""Solving a linear or mixed-integer program with HiGHS, which can be stopped at any time."""

import threading
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from simchain._errors import InputError
from simchain.model.arrays import Bools, Floats
from simchain.optimization.deadline import Deadline, OutOfTime

_TOLERANCE = 1e-9
"""For rows and reduced costs alike, in a program whose numbers are near 1."""
_BRANCHING = {
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,  # A switch this near 0 is off, yet lets that share of a shipment through.
    # These two, and the heuristics below, do work that no count of nodes limits: four times as long, to no better end.
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
_HEURISTICS = ("mip_heuristic_run_rins", "mip_heuristic_run_root_reduced_cost")
"""They can be switched off only in later versions of HiGHS."""
_QUICK = 5_000
"""A linear program with fewer entries is solved before anyone could wish to stop it."""
_GLANCE_SECONDS, _PATIENCE_SECONDS = 0.1, 1.0
"""How often the clock is read while HiGHS works, and how long it gets to wind up."""


class Program(NamedTuple):
    """Least `cost @ x`, with `x` from 0 to `upper` and `matrix @ x` from `low` to `high`."""

    cost: Floats
    upper: Floats
    matrix: sparse.csc_array
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Optimum:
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


def _set(solver: Any, **options: object) -> None:
    """An option that is rejected in silence would leave a limit or a tolerance other than the one relied on."""
    for name, value in options.items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS {solver.version()} rejects {name} = {value}; install another version of highspy")


def load(program: Program, deadline: Deadline, whole: Bools | None = None) -> Any:
    """A silent solver that holds the program; None if HiGHS refuses it. The columns marked `whole` are integers."""
    solver: Any = highspy.Highs()
    solver.silent()
    _set(solver, time_limit=deadline.seconds_left())
    cost, upper, matrix, low, high = program
    index = [part.astype(np.int32) for part in (matrix.indptr[:-1], matrix.indices)]
    kinds = np.zeros(len(cost), np.int32) if whole is None else whole.astype(np.int32)
    bounds = np.zeros(len(cost)), upper, low, high
    status = solver.passModel(*matrix.shape[::-1], matrix.nnz, 1, 1, 0.0, cost, *bounds, *index, matrix.data, kinds)
    return None if status == highspy.HighsStatus.kError else solver


def _run(solver: Any, deadline: Deadline) -> Any:
    """Solve on a thread of its own, so that this one hears Ctrl-C, and return the model's status.

    Raises OutOfTime if HiGHS has not stopped soon after the deadline. It is then left to wind up by itself.
    """
    statuses, done = [highspy.HighsModelStatus.kSolveError], threading.Event()

    def work() -> None:
        try:
            statuses.append(_run_here(solver))
        finally:
            done.set()

    _set(solver, threads=1)  # With more, what is found within a limit could depend on the machine.
    threading.Thread(target=work, name="HiGHS").start()
    try:
        while not done.wait(_GLANCE_SECONDS) and deadline.seconds_left():
            pass
    finally:
        if not done.is_set():
            # HiGHS reads its limit as it goes. A callback would take the interpreter's lock at every pivot.
            _set(solver, time_limit=0.0)
            done.wait(_PATIENCE_SECONDS)
    if not done.is_set():
        raise OutOfTime
    return statuses[-1]


def _run_here(solver: Any) -> Any:
    failed = solver.run() == highspy.HighsStatus.kError
    return highspy.HighsModelStatus.kSolveError if failed else solver.getModelStatus()


class Branched(NamedTuple):
    """What came of a mixed-integer program."""

    values: Floats | None  # the best solution found, if any
    bound: float  # no solution costs less; inf if there is shown to be none


def branch(program: Program, whole: Bools, deadline: Deadline, nodes: int, gap: float) -> Branched:
    """Search until within the relative `gap`, or for so many `nodes`: a limit that is the same on every machine.

    At the deadline the best solution so far is returned. Raises OutOfTime if there is none.
    """
    solver = load(program, deadline, whole)
    if solver is None:
        return Branched(None, -np.inf)
    known = [name for name in _HEURISTICS if solver.getOptionType(name)[0] == highspy.HighsStatus.kOk]
    _set(solver, **_BRANCHING, **dict.fromkeys(known, False), mip_max_nodes=min(nodes, 2**31 - 1), mip_rel_gap=gap)
    status = _run(solver, deadline)
    if status == highspy.HighsModelStatus.kInfeasible:
        return Branched(None, np.inf)
    info = solver.getInfo()
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        deadline.check()
        return Branched(None, -np.inf)
    values = np.maximum(solver.getSolution().col_value, 0)
    bound = info.mip_dual_bound if whole.any() else info.objective_function_value
    return Branched(np.where(whole, np.round(values), values), bound)


class Simplex:
    """Each solve starts from the basis of the last one of the same shape."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self._basis: dict[tuple[int, ...], Any] = {}

    def solve(self, program: Program) -> Optimum | None:
        """The optimum; None if the solver does not report one, which proves nothing. Raises OutOfTime."""
        solver, shape = load(program, self._deadline), program.matrix.shape
        if solver is None:
            return None
        _set(solver, primal_feasibility_tolerance=_TOLERANCE, dual_feasibility_tolerance=_TOLERANCE)
        if shape in self._basis:
            solver.setBasis(self._basis[shape])
        status = _run_here(solver) if program.matrix.nnz < _QUICK else _run(solver, self._deadline)
        if status == highspy.HighsModelStatus.kTimeLimit:
            raise OutOfTime
        if status != highspy.HighsModelStatus.kOptimal:
            # A poor starting basis can be the cause.
            return self.solve(program) if self._basis.pop(shape, None) else None
        self._basis[shape] = solver.getBasis()
        solution = solver.getSolution()
        return Optimum(np.maximum(solution.col_value, 0), np.array(solution.row_dual))
