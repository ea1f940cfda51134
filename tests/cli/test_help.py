import subprocess
import sys

import pytest

from simchain.cli import main


@pytest.mark.parametrize("command", sorted(main.commands))
def test_help_has_examples(run, command):
    assert f"simchain {command} " in run(command, "--help").stdout.partition("Examples:")[2]


def test_help_loads_no_heavy_library():
    script = "import sys, simchain.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"numpy", "pandas", "scipy", "numba", "rich", "simpy"}.isdisjoint(loaded)


def test_the_list_of_commands_cuts_no_summary_short(run):
    assert "..." not in run("--help").stdout.partition("Commands:")[2]
