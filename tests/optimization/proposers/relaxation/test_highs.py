"""Stopping HiGHS."""

import threading

import numpy as np
import pytest
from scipy import sparse

from simchain import InputError
from simchain.optimization.deadline import Deadline, OutOfTime
from simchain.optimization.proposers.relaxation import highs
from simchain.optimization.proposers.relaxation.highs import Program, Simplex, branch


def hard_to_branch():
    """Splitting 60 items in half by 6 weights at once, with a price on each miss: hours of work to the end."""
    weights = np.random.default_rng(0).integers(1, 100, (6, 60)).astype(float)
    matrix, half = sparse.csc_array(np.hstack([weights, np.eye(6), -np.eye(6)])), weights.sum(axis=1) // 2
    whole = np.arange(72) < 60
    return Program(~whole * 1.0, np.where(whole, 1, np.inf), matrix, half, half), whole


def hard_to_pivot():
    """Some minutes of work."""
    rng, size = np.random.default_rng(0), 12_000
    places = rng.integers(size, size=(2, 12 * size))
    matrix = sparse.csc_array((rng.random(12 * size), tuple(places)), shape=(size, size))
    return Program(-rng.random(size), np.full(size, 9.0), matrix, np.full(size, -np.inf), np.ones(size))


class CtrlC(Deadline):
    """It comes while the caller waits for the solver."""

    def seconds_left(self):
        if any(thread.name == "HiGHS" for thread in threading.enumerate()):
            raise KeyboardInterrupt
        return super().seconds_left()


@pytest.mark.parametrize(
    "solve", [lambda d: branch(*hard_to_branch(), d, 10**9, 0.0), lambda d: Simplex(d).solve(hard_to_pivot())]
)
def test_ctrl_c_stops_the_solver(solve):
    with pytest.raises(KeyboardInterrupt):
        solve(CtrlC(60))
    for thread in threading.enumerate():
        if thread.name == "HiGHS":
            thread.join(20)
            assert not thread.is_alive()


def test_a_time_limit_stops_the_simplex():
    with pytest.raises(OutOfTime):
        Simplex(Deadline(0.2)).solve(hard_to_pivot())


def test_a_limit_on_nodes_repeats_and_leaves_a_gap():
    program, whole = hard_to_branch()
    one, other = (branch(program, whole, Deadline(), 30, 0.0) for _ in range(2))
    assert one.values.tolist() == other.values.tolist()
    assert one.bound < program.cost @ one.values


def test_an_option_that_highs_rejects_is_not_passed_over(monkeypatch):
    monkeypatch.setitem(highs._BRANCHING, "mip_no_such_option", 1)
    one = np.ones(1)
    with pytest.raises(InputError, match="rejects mip_no_such_option = 1; install another version"):
        branch(Program(one, one, sparse.csc_array([[1.0]]), one, one), one > 0, Deadline(), 10, 0.0)
