"""Timing whole commands, in units of U: what NumPy takes to draw 100 million standard normals on one core."""

import os
import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np

# A process inherits the peak memory of the one that starts it, so a small one stands between.
LAUNCHER = """
import os, sys, time
began = time.perf_counter()
usage = os.wait4(os.posix_spawn(sys.executable, [sys.executable, "-m", "simchain", *sys.argv[1:]], os.environ), 0)[2]
print(time.perf_counter() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), file=sys.stderr)
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str
    unit: float = np.nan

    @property
    def units(self) -> float:
        return self.seconds / self.unit


def unit() -> float:
    stream, draws, times = np.random.default_rng(0), np.empty(100_000), []
    for _ in range(5):
        began = time.perf_counter()
        for _ in range(200):
            stream.standard_normal(out=draws)
        times.append(5 * (time.perf_counter() - began))
    return min(times)


def command(*arguments: object, **environment: str) -> Run:
    launch = [sys.executable, "-c", LAUNCHER, *map(str, arguments)]
    done = subprocess.run(launch, capture_output=True, text=True, check=True, env=os.environ | environment)
    seconds, megabytes = map(float, done.stderr.split()[-2:])
    if not done.stdout:
        raise SystemExit(done.stderr)
    return Run(seconds, megabytes, done.stdout)


def timed(*arguments: object, **environment: str) -> Run:
    """With the lesser of U just before it and just after, since a shared machine's speed drifts."""
    before = unit()
    return command(*arguments, **environment)._replace(unit=min(before, unit()))
