"""Running whole optimizations side by side, as coarse jobs. Each then simulates on one thread."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from simchain.simulation.simulator import Progress
from simchain.simulation.workers import ThisThread, Workers, suits_whole_jobs

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

Job = Callable[[_Task, Workers, Progress], _Result]


@dataclass
class _Coarse(Generic[_Task, _Result]):
    """A thread cannot be interrupted from outside, so its job is, the next time that it reports progress."""

    job: Job[_Task, _Result]
    stop: threading.Event = field(default_factory=threading.Event)

    def __call__(self, task: _Task) -> _Result:
        return self.job(task, ThisThread(), self._progress)

    def _progress(self, stage: str, done: float) -> None:
        if self.stop.is_set():
            raise KeyboardInterrupt

    def __reduce__(self) -> tuple[Any, ...]:
        return _Coarse, (self.job,)


def side_by_side(
    job: Job[_Task, _Result],
    tasks: Sequence[_Task],
    labels: Sequence[str],
    workers: Workers,
    progress: Progress,
    in_turn: bool = False,
) -> Iterator[_Result]:
    """The job's result for each task, in order, and the same on any number of workers. The job must pickle.

    `in_turn`, or with too few tasks to keep the workers busy, they are done one after another, each on all the workers.
    """
    if suits_whole_jobs(workers, len(tasks)) and not in_turn:
        coarse = _Coarse(job)
        try:
            progress(labels[0], 0.0)
            for index, result in enumerate(workers.map(coarse, list(tasks)), 1):
                yield result
                progress(labels[min(index, len(tasks) - 1)], index / len(tasks))
        finally:
            coarse.stop.set()
        return
    for index, (task, label) in enumerate(zip(tasks, labels, strict=True)):

        def report(stage: str, done: float, index: int = index, label: str = label) -> None:
            progress(f"{label}: {stage}" if len(tasks) > 1 else stage, (index + done) / len(tasks))

        yield job(task, workers, report)
