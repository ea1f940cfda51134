import pickle
import threading

import pytest

from simchain import InputError
from simchain.optimization.splitting.side_by_side import side_by_side
from simchain.simulation.workers import open_workers


def silent(stage, done):
    pass


def test_jobs_run_at_once_and_come_back_in_order():
    both = threading.Barrier(2, timeout=30)

    def job(task, workers, progress):
        both.wait()
        return list(workers.map(abs, [-task, task]))

    with open_workers(2) as workers:
        assert list(side_by_side(job, [3, 1, 2, 4], "abcd", workers, silent)) == [[3, 3], [1, 1], [2, 2], [4, 4]]


def test_an_interruption_reaches_the_jobs_under_way():
    started, stopped = threading.Event(), []

    def job(task, workers, progress):
        if task == "quick":
            return started.wait(30)
        started.set()
        try:
            for _ in range(3_000):
                progress("working", 0)
                threading.Event().wait(0.01)
        except KeyboardInterrupt:
            stopped.append(task)

    def interrupt(stage, done):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), open_workers(2) as workers:
        list(side_by_side(job, ["quick", "slow"], "ab", workers, interrupt))
    assert stopped == ["slow"]


def test_an_input_error_comes_back_whole_from_another_machine():
    error = InputError("too few").within("at sd x 2")
    assert str(pickle.loads(pickle.dumps(error))) == "at sd x 2: too few"
