"""Lone items and a generation's candidates are sent to a Dask cluster as whole jobs, and come back the same."""

from dataclasses import replace

import pytest
from builders import late

from benchmarks.choice_networks import two_depots
from simchain import Scenario
from simchain.model.policies import LEVELS
from simchain.optimization.deadline import Deadline
from simchain.optimization.proposers.choices.genetic.breeding import Breeding
from simchain.optimization.proposers.choices.menu import Menu
from simchain.optimization.proposers.items.lone import propose_items
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.simulation.workers import open_workers

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    """Its workers live in this process, which saves starting any. Over TCP, all that they get is still pickled."""
    options = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def here_and_there(work, scenario, client):
    """What `work` makes of a search on one thread and on the cluster, whose two workers must both have had tasks."""
    with open_workers(1) as workers:
        here = work(Search(scenario, workers, Settings(policy="best"), Deadline()))
    with distributed.get_task_stream(client) as stream, open_workers(scheduler=client) as workers:
        there = work(Search(scenario, workers, Settings(policy="best"), Deadline()))
    assert len({task["worker"] for task in stream.data}) == 2
    return here, there


def test_lone_items(client):
    shops = {f"s{j}": {"distribution": "poisson", "mean": j, "holding_cost": 1, "order_cost": 3} for j in range(1, 7)}
    lanes = {"plant": {name: late(j % 2) for j, name in enumerate(shops)}}
    scenario = Scenario.from_dict({"periods": 3, "suppliers": {"plant": {}}, "retailers": shops, "lanes": lanes})

    def solved(search):
        return [proposal.plan.to_dict() for proposal in propose_items(search)]

    here, there = here_and_there(solved, scenario, client)
    assert here == there


def test_the_candidates_of_a_generation(client):
    scenario = two_depots()
    menu = Menu(scenario, LEVELS, scenario.points.schedule, Deadline())

    def bred(search):
        breeding = Breeding(search, menu, replace(search.effort, steps=4, batch=32, sample=200))
        breeding.simulate([menu.cheapest()])
        breeding.evolve(4)
        return [(each.merit, each.repaired.plan.to_dict()) for each in breeding.scored]

    here, there = here_and_there(bred, scenario, client)
    assert len(here) > 2
    assert here == there
