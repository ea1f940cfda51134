"""The second process is of use only if it runs, and compiles the very code that the first will ask for."""

from functools import partial

import numpy as np
import pytest
from builders import plan_for
from random_plans import random_plan

from simchain.simulation import compiling_ahead
from simchain.simulation.luck.chance import Purpose, Streams
from simchain.simulation.observers.sensitivity import Prices, Sensitivity
from simchain.simulation.simulator import Simulator
from simchain.simulation.workers import ThisThread


def differentiated(*features):
    plan = plan_for(**random_plan(0, *features))
    simulator, cells = Simulator(plan.scenario, ThisThread()), np.zeros(plan.levels.shape)
    tally = partial(Sensitivity, prices=Prices(cells, cells, cells[0], cells[:, 0]))
    simulator.run(plan, 4, Streams(0, Purpose.POLISH), tally)
    return simulator.world


@pytest.mark.parametrize("features", [(), ("warehouses", "balanced"), ("warehouses", "throughput", "balanced")])
@pytest.mark.slow
def test_the_rehearsal_needs_no_code_that_a_real_run_does_not(features):
    world = differentiated(*features)
    before = [list(kernel.signatures) for kernel in compiling_ahead._DERIVATIVES]
    compiling_ahead.rehearse(world.is_balanced, world.has_throughput)
    assert all(before) and [kernel.signatures for kernel in compiling_ahead._DERIVATIVES] == before


def test_the_other_process_finds_this_package_from_any_folder(tmp_path, monkeypatch):
    world = differentiated()
    (tmp_path / "numpy.py").write_text("raise SystemExit(1)")
    monkeypatch.chdir(tmp_path)
    with compiling_ahead._launch(world) as other:
        assert other.wait() == 0
