"""Where blocks run: on this machine's cores, or on a Dask cluster. Results always come back in order."""

import itertools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Protocol, TypeVar

from simchain._errors import InputError, show, some
from simchain._sources import BUILD
from simchain._version import __version__
from simchain.simulation.scratch import scratch

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_MOST_THREADS = 256
_CONNECT_SECONDS = 5
_WORKER_SECONDS = 30

_VERSION = f"simchain {__version__} (build {BUILD})"
"""What a Dask worker must match. Commits share a version number, so any difference in the source counts."""


class Workers(Protocol):
    def map(self, job: Callable[[_Task], _Result], tasks: list[_Task]) -> Iterator[_Result]: ...


class ThisThread:
    """For a job that is itself one of several."""

    def map(self, job: Callable[[_Task], _Result], tasks: list[_Task]) -> Iterator[_Result]:
        return map(job, tasks)


def nearby(workers: Workers) -> Workers:
    """This machine's threads, for work that is over sooner than it could be sent to a cluster."""
    return workers.nearby if isinstance(workers, _Cluster) else workers


def has_spare_core(workers: Workers) -> bool:
    """Whether more than one of this machine's cores may be used."""
    threads = nearby(workers)
    return isinstance(threads, _Threads) and threads.count > 1


def suits_whole_jobs(workers: Workers, jobs: int) -> bool:
    """Whether so many jobs are better run side by side than one after another, each on all the workers."""
    if isinstance(workers, _Threads):
        return 1 < workers.count <= jobs
    return isinstance(workers, _Cluster) and jobs > 1


def _in_order(submit: Callable[[Any], Any], tasks: Iterable[Any], ahead: int, wait: Callable[[Any], Any]) -> Any:
    """Yield results in order, with only `ahead` tasks under way so that waiting results cannot pile up."""
    futures: deque[Any] = deque()
    try:
        for task in tasks:
            futures.append(submit(task))
            if len(futures) >= ahead:
                yield wait(futures.popleft())
        while futures:
            yield wait(futures.popleft())
    finally:
        for future in futures:
            future.cancel()


class _Threads:
    def __init__(self, pool: ThreadPoolExecutor, count: int) -> None:
        self._pool, self.count = pool, count

    def map(self, job: Callable[[_Task], _Result], tasks: list[_Task]) -> Iterator[_Result]:
        if self.count == 1 or len(tasks) == 1:
            yield from map(job, tasks)
        else:
            yield from _in_order(lambda task: self._pool.submit(job, task), tasks, 2 * self.count, Future.result)


def _itself(job: Any) -> Any:
    return job


def _call(version: str, job: Callable[[_Task], _Result], task: _Task) -> _Result:
    if version != _VERSION:  # a worker that joined after the cluster was checked
        raise _mismatch([f"one has {_VERSION}"], version)
    return job(task)


def _mismatch(found: list[str], wanted: str) -> InputError:
    return InputError(
        f"every Dask worker must run {wanted}, but {some(found, 3)}; install this same simchain there and restart "
        "the workers, or leave out --scheduler to run here"
    )


class _Cluster:
    def __init__(self, client: Any, nearby: Workers) -> None:
        self._client, self.nearby = client, nearby
        self._check_versions()

    def _check_versions(self) -> None:
        def version() -> str:  # nested, so that it is sent as code and runs whatever the worker has installed
            try:
                from simchain._version import __version__ as number
            except ImportError:
                return "no simchain"
            try:
                from simchain.simulation.workers import _VERSION as full
            except ImportError:
                return f"simchain {number} (another build)"
            return full

        with suppress(OSError):  # a cluster that is down is reported by the run
            versions = self._client.run(version, on_error="ignore")
            if others := [f"{worker} has {own}" for worker, own in sorted(versions.items()) if own != _VERSION]:
                raise _mismatch(others, _VERSION)

    def map(self, job: Callable[[_Task], _Result], tasks: list[_Task]) -> Iterator[_Result]:
        from distributed import KilledWorker

        if len(tasks) == 1:  # nothing to spread, and quicker done than sent
            yield job(tasks[0])
            return
        try:
            # Sent once, as the result of a task: unlike scattered data, that is rebuilt when a worker dies.
            shared = self._client.submit(_itself, job, pure=False)
            # Left to itself, Dask would queue every task at the one worker that holds the job.
            threads = self._threads()
            turns = itertools.cycle(threads)

            def submit(task: _Task) -> Any:
                where = {"workers": [next(turns)], "allow_other_workers": True}
                return self._client.submit(_call, _VERSION, shared, task, pure=False, **where)

            yield from _in_order(submit, tasks, 4 * len(threads), self._wait)
        except Exception as error:
            self._check_versions()  # a late worker of another version can fail in any way
            if not isinstance(error, OSError | CancelledError | KilledWorker):
                raise
            raise InputError(f"the Dask cluster failed during the run ({error}); check it and run again") from None

    def _threads(self) -> list[str]:
        """Each worker's address, once for each of its threads: first threads first."""
        while not (counts := self._client.nthreads()):
            try:
                self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            except TimeoutError:
                raise InputError("the Dask scheduler has no workers; start some with `dask worker ADDRESS`") from None
        return [address for turn in range(max(counts.values())) for address in sorted(counts) if turn < counts[address]]

    def _wait(self, future: Any) -> Any:
        while True:
            try:
                return future.result(timeout=_CONNECT_SECONDS)
            except TimeoutError:
                self._threads()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; install the extra, in a checkout with pip install ".[dask]"'
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"cannot reach a Dask scheduler at {show(address)}; start one with `dask scheduler` and give the address "
            "that it prints, or leave out --scheduler to run here"
        ) from None


@contextmanager
def open_workers(workers: int | None = None, scheduler: Any = None) -> Iterator[Workers]:
    """`workers` threads (default: one per core), or the cluster behind a scheduler's address or a Dask Client."""
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise InputError(f"workers is {show(workers)}; use a whole number from 1, or leave it out for all cores")
    with ExitStack() as stack:
        stack.callback(scratch.release)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        count = min(workers or cores, _MOST_THREADS)
        threads = _Threads(stack.enter_context(ThreadPoolExecutor(count)), count)
        client = stack.enter_context(_connect(scheduler)) if isinstance(scheduler, str) else scheduler
        yield threads if client is None else _Cluster(client, threads)
