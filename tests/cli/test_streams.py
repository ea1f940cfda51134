import json
import os
import subprocess
import sys

import pytest
from builders import ROOT, plan_for, single

from simchain.simulation.jit import kernel


def start(folder, *words, encoding="utf-8", **streams):
    environment = os.environ | {"PYTHONIOENCODING": encoding, "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "simchain", *words]
    return subprocess.run(command, cwd=folder, env=environment, stderr=subprocess.PIPE, check=False, **streams)


@pytest.mark.parametrize(
    ("words", "status"), [(["--help"], 0), (["init"], 0), (["replay", "plan.json", "--replications", "500"], 3)]
)
def test_a_closed_pipe_leaves_the_exit_status_alone(tmp_path, words, status):
    plan_for(single(), order_up_to={"shop": 50}).save(tmp_path / "plan.json")
    reader, writer = os.pipe()
    os.close(reader)
    done = start(tmp_path, *words, stdout=writer)
    os.close(writer)
    assert done.returncode == status
    assert [line for line in done.stderr.splitlines() if not line.startswith(b"Compiling")] == []


def test_a_name_that_the_console_lacks_is_spelled_out(tmp_path):
    for words in (["init", "é東.toml"], ["convert", "é東.toml", "é東.json"]):
        done = start(tmp_path, *words, encoding="cp1252", stdout=subprocess.PIPE)
        assert (done.returncode, done.stdout[:13]) == (0, b"Wrote \xe9\\u6771")


def test_compiling_is_announced_once_and_only_by_commands(run, monkeypatch, capsys):
    def compile_two(_):
        return {"sum": kernel(lambda: 1)() + kernel(lambda: 2)(), "warnings": []}

    monkeypatch.setattr("simchain.simulation.kernel_cache.KernelCache._path", lambda *_: 1 / 0)
    monkeypatch.setattr("simchain.simulation.kernel_cache.KernelCache.save_overload", lambda *_: None)
    monkeypatch.setattr("simchain.api.checking.overview", compile_two)
    result = run("check", ROOT / "scenarios/one_period.toml", "--json")
    assert json.loads(result.stdout)["sum"] == 3
    assert result.stderr == "Compiling the simulator for first use. Later runs start sooner.\n"
    compile_two(None)
    assert tuple(capsys.readouterr()) == ("", "")
