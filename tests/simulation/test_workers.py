"""A seed gives the same numbers on any number of threads, and on a real Dask cluster on loopback."""

import json
import os
import signal
import socket

import pytest
from builders import example

import simchain
from benchmarks.networks import network
from benchmarks.weekly import chain_files
from simchain.optimization.proposers.textbook import textbook_plan

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def plan():
    return textbook_plan(network(4, 60, 8, lanes=3, lead_times=(0, 1)))


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as started:
        yield started


def test_threads_change_nothing(plan):
    one, three = (simchain.replay(plan, replications=5_001, workers=count).to_dict() for count in (1, 3))
    assert one == three
    assert one["replications"] == 5_001
    assert one["cost"] != simchain.replay(plan, replications=5_001, seed=1).to_dict()["cost"]


@pytest.mark.slow
def test_replay_and_stress_on_a_cluster(run, plan, cluster):
    plan.save("plan.json")
    for command in (["replay"], ["stress", "--outage", 0, "--sd", "none"]):
        arguments = *command, "plan.json", "--replications", 1_500, "--json"
        there = run(*arguments, "--scheduler", cluster.scheduler_address)
        assert json.loads(there.stdout) == json.loads(run(*arguments).stdout)


@pytest.mark.usefixtures("light_effort")
@pytest.mark.slow
def test_optimize_and_sweep_through_a_client(cluster):
    scenario = example("three_periods")
    with distributed.Client(cluster, set_as_default=False) as client:
        with distributed.get_task_stream(client) as stream:
            there = simchain.optimize(scenario, scheduler=client)
            swept = simchain.sweep(example("one_period"), service=[0.8, 0.9], scheduler=client)
        assert len({task["worker"] for task in stream.data}) == 2
    assert there.to_dict() == simchain.optimize(scenario).to_dict()
    assert swept.to_dict() == simchain.sweep(example("one_period"), service=[0.8, 0.9]).to_dict()


@pytest.mark.usefixtures("light_effort")
def test_orders_are_the_same_on_threads_and_on_a_cluster(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("simchain.optimization.splitting.pieces._CELLS_PER_PIECE", 1)  # a piece for each product
    given = chain_files(tmp_path, stores=2, products=2, weeks=13)
    one, two = (simchain.order(**given, workers=count).to_dict() for count in (1, 2))
    with distributed.Client(cluster, set_as_default=False) as client:
        with distributed.get_task_stream(client) as stream:
            there = simchain.order(**given, scheduler=client).to_dict()
        assert len({task["worker"] for task in stream.data}) == 2
    assert one["orders"]
    assert one == two == there


def test_a_worker_killed_midway_changes_nothing(plan, cluster):
    with distributed.Client(cluster, set_as_default=False) as client:
        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(stage, done):
            if done > 0.2 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        there = simchain.replay(plan, replications=100_000, scheduler=client, progress=kill_one)
    assert not victims
    assert there.to_dict() == simchain.replay(plan, replications=100_000).to_dict()


def test_an_unreachable_scheduler_is_one_clear_error(run, plan, monkeypatch):
    monkeypatch.setattr("simchain.simulation.workers._CONNECT_SECONDS", 0.5)
    plan.save("plan.json")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        result = run("replay", "plan.json", "--scheduler", address)
    assert result.exit_code == 2
    assert f"cannot reach a Dask scheduler at '{address}'" in result.stderr


@pytest.fixture
def relabel(cluster):
    """A client, and a function that makes its workers claim another version."""

    def claim(version):
        from simchain.simulation import workers

        workers._VERSION = version

    with distributed.Client(cluster, set_as_default=False) as client:
        yield client, lambda: client.run(claim, "simchain 0.1.0 (build other)")
        client.run(claim, simchain.simulation.workers._VERSION)


def test_a_worker_of_another_build_is_refused(run, plan, cluster, relabel):
    relabel[1]()
    plan.save("plan.json")
    result = run("replay", "plan.json", "--scheduler", cluster.scheduler_address)
    assert result.exit_code == 2
    assert "has simchain 0.1.0 (build other); install this same simchain there" in result.stderr


def test_another_build_that_turns_up_midway_is_refused(plan, relabel):
    client, change = relabel
    with pytest.raises(simchain.InputError, match="build other"):
        simchain.replay(plan, replications=100_000, scheduler=client, progress=lambda *_: change())
