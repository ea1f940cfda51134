"""On first use, a second process compiles the derivatives while this one compiles the steps. That halves the wait.

Numba compiles one function at a time in a process, so a thread would not do. The two meet only in the cache on disk:
if the other fails in any way, this one compiles what is missing.
"""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from simchain.model.plan import Plan
from simchain.model.policies import ORDER_UP_TO
from simchain.model.scenario import Scenario
from simchain.simulation import kernel_cache
from simchain.simulation.block import Block
from simchain.simulation.observers.sensitivity import Prices, Sensitivity
from simchain.simulation.steps import ordering, selling, shipping, splitting
from simchain.simulation.workers import Workers, has_spare_core
from simchain.simulation.world import Decisions, World

_DERIVATIVES = selling.price_stock, selling.unsell, shipping.unship, splitting.unsplit, ordering.unreview


@contextlib.contextmanager
def compiling_ahead(scenario: Scenario, workers: Workers) -> Iterator[None]:
    """Within the block, the scenario's derivatives are being compiled elsewhere, if they never have been."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")  # and not a program that embeds it
    with contextlib.ExitStack() as stack:
        if is_python and has_spare_core(workers) and kernel_cache.lacks(shipping.unship):
            with contextlib.suppress(OSError):
                other = stack.enter_context(_launch(World(scenario)))
                stack.callback(other.kill)
                stack.enter_context(kernel_cache.awaiting(other, _DERIVATIVES))
        yield


def _launch(world: World) -> "subprocess.Popen[bytes]":
    facts = world.is_balanced, world.has_throughput
    code = f"import gc; gc.disable(); from {__name__} import rehearse; rehearse{facts}"
    same_path, nowhere = {"PYTHONPATH": os.pathsep.join(filter(os.path.isabs, sys.path))}, subprocess.DEVNULL
    command = [sys.executable, "-P", "-c", code]
    return subprocess.Popen(command, env=os.environ | same_path, stdin=nowhere, stdout=nowhere, stderr=nowhere)


def rehearse(is_balanced: bool, has_throughput: bool) -> None:
    """Go back through a period in which nothing was asked for. Only these two facts make for other machine code."""
    rationing, limit = "balanced" if is_balanced else "proportional", {"capacity": 1} if has_throughput else {}
    toy = Scenario.from_dict(
        {
            "periods": 1,
            "suppliers": {"S": {}},
            "warehouses": {"W": {"holding_cost": 1, "rationing": rationing} | limit},
            "retailers": {"R": {"holding_cost": 1, "mean": 1, "sd": 1}},
            "lanes": {"S": {"W": 1}, "W": {"R": 1}},
        }
    )
    world, cells = World(toy), np.zeros((1, 2))
    block = Block(world, Decisions.of(Plan.plain(toy, ORDER_UP_TO, cells, cells, toy.points.schedule), world), 2)
    block.offer(world.capacity[0, :, None], world.quickest_slot[0])
    tally = Sensitivity(world, Prices(cells, cells, cells[0], cells[:, 0]))
    tally.on_cells(0, block, *np.zeros((2, world.retail, block.size)))
    with np.errstate(all="ignore"):  # The block's arrays hold whatever was in memory.
        tally.after_horizon(block)
