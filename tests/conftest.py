import gc
import os
from pathlib import Path

import pytest
from click.testing import CliRunner

from simchain.cli import main
from simchain.optimization.effort import Effort
from simchain.optimization.proposers.items.lone import compile_item_kernels
from simchain.simulation.workers import ThisThread

# At the default threshold, a tenth of the time spent compiling kernels goes on collecting garbage.
gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def compiling_apart():
    """With an empty cache, one process begins with the items' kernels, and finds the simulator's done by the others."""
    if os.environ.get("PYTEST_XDIST_WORKER") == "gw1":
        compile_item_kernels(ThisThread())


@pytest.fixture(scope="session")
def shared():
    """The folder of outside networks and data files that may lie beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("no ../shared folder beside the checkout")
    return folder


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the command line in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *args: CliRunner().invoke(main, [str(arg) for arg in args], catch_exceptions=False)


@pytest.fixture
def light_effort(monkeypatch):
    """A tenth of the search, for tests that do not ask how cheap a plan is. Plans are still checked against targets."""
    full = Effort.of
    monkeypatch.setattr(Effort, "of", lambda scenario: full(scenario).share(0.1))
