"""Review days, sole sources and sites under random demand."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from builders import example, late, single

import simchain
from benchmarks.choice_networks import sole_sources, turns
from benchmarks.enumeration import every_layout
from simchain import Plan, Scenario
from simchain.model.policies import LEVELS
from simchain.optimization.deadline import Deadline
from simchain.optimization.methods import LAYOUTS, Turn
from simchain.optimization.proposers.choices import choosing
from simchain.optimization.proposers.choices.choosing import Breadth, Chooser
from simchain.optimization.proposers.choices.genetic.breeding import Breeding
from simchain.optimization.proposers.choices.genetic.estimate import Estimator
from simchain.optimization.proposers.choices.groups import Choice
from simchain.optimization.proposers.choices.menu import Menu
from simchain.optimization.proposers.choices.repair import repair
from simchain.optimization.proposers.layouts import propose_layouts
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.optimization.solve import solve_piece
from simchain.simulation.workers import open_workers

BRIEF = Breadth(fewest=8, most=8, steps=20, race_cells=0)
PROGRAM_ALONE = replace(BRIEF, genetic=False, steps=1)


def chosen(scenario, breadth=PROGRAM_ALONE, workers=1):
    with open_workers(workers) as pool:
        return next(Chooser(Search(scenario, pool, Settings(), Deadline()), breadth).layouts())


def solved(search, breadth):
    return solve_piece(search, [Turn(LAYOUTS._replace(propose=partial(propose_layouts, breadth=breadth)), True)])


def days(layout):
    return [np.flatnonzero(own).tolist() for own in layout.reviews.T]


def menu_of(scenario):
    return Menu(scenario, LEVELS, scenario.points.schedule, Deadline())


@pytest.mark.usefixtures("light_effort")
def test_the_best_site_for_mean_demand_is_not_the_best_at_95_percent():
    # The harbour saves 500 in rent and about 550 in transport. It adds 1.645 x 60 to safety stock for some 23 weeks.
    scenario = example("which_site")
    document = scenario.to_dict()
    for store in document["retailers"].values():
        store["sd"] = 0
    assert simchain.optimize(Scenario.from_dict(document)).closed == ["Inland"]
    plan = Plan.from_dict(simchain.optimize(scenario).to_dict())
    assert plan.closed == ["Harbour"]
    assert plan.levels[-1] == pytest.approx(np.array([100, 80, 60]) * (1 + 1.645 / 4), abs=0.5)


def test_the_estimate_has_the_closed_form():
    # Over a cycle of two, S = 200 + 1.645 x 28.28, and the stock left is 146.5 and then 47.1.
    document = single(8, lane={"cost": 0, "delivery_cost": 200}, review_period="auto")
    menu = menu_of(Scenario.from_dict(document))
    best = menu.cheapest()
    assert days(menu.layout(best)) == [[0, 2, 4, 6]]
    total = Estimator(menu)(Choice(best.share[None], best.rhythm[None])).total
    assert total == pytest.approx(4 * (200 + 146.52 + 47.11), abs=0.1)


def test_products_on_one_lane_share_deliveries():
    # The spice's own economic interval is about 6 periods.
    products = {"bread": {}, "spice": {"mean": 3, "sd": 0.5, "order_cost": 50}}
    document = single(12, lane={"cost": 0, "delivery_cost": 200}, review_period="auto", products=products)
    bread, spice = days(chosen(Scenario.from_dict(document)))
    assert bread == [0, 2, 4, 6, 8, 10]
    assert spice == [0, 6]


def test_stores_that_all_begin_empty_still_take_turns():
    document = single(9, lane={"cost": 0, "delivery_cost": 200}, supplier={"capacity": 340}, sd=5, review_period="auto")
    document["retailers"]["twin"], document["lanes"]["plant"]["twin"] = (
        document["retailers"]["shop"],
        document["lanes"]["plant"]["shop"],
    )
    assert sorted(days(chosen(Scenario.from_dict(document)))) == [[0, 1, 3, 5, 7], [0, 2, 4, 6, 8]]


def test_a_slow_lane_is_used_once_a_quick_one_has_brought_the_first_goods():
    document = single(8, lane={"cost": 1, "lead_time": 1, "delivery_cost": 10})
    document["suppliers"]["quick"], document["lanes"]["quick"] = {}, {"shop": {"cost": 5, "delivery_cost": 10}}
    slow, quick = chosen(Scenario.from_dict(document)).ships.T
    assert slow[:7].all()
    assert np.flatnonzero(quick).tolist() == [0]


def test_an_erratic_lane_is_ordered_from_in_time_for_its_longer_lead():
    # Opening stock covers three periods (300 + 1.645 x 35), so goods that may take two must leave in period 2.
    lane = {"cost": 0, "lead_time": {"1": 0.8, "2": 0.2}, "delivery_cost": 5}
    menu = menu_of(Scenario.from_dict(single(8, lane=lane, initial_inventory=360)))
    best = menu.cheapest()
    assert days(menu.layout(best))[0][0] == 1
    assert menu.lacking[0, best.rhythm[0]] == 0


def test_an_order_that_only_guards_against_late_goods_pays_for_its_trip():
    # Stock lasts four periods. Goods ordered in the fourth are due in the fifth, but one time in five they are late.
    lane = {"cost": 0, "lead_time": {"1": 0.8, "2": 0.2}, "delivery_cost": 50}
    menu = menu_of(Scenario.from_dict(single(7, lane=lane, initial_inventory=500)))
    reviews = np.isin(np.arange(7), [0, 3])[:, None]
    cycles = menu.project(menu.needs, reviews, np.array([0]))
    assert cycles.order[0, 0] == 0
    assert np.flatnonzero(cycles.ordering).tolist() == [0, 3]


@pytest.mark.parametrize(("stock", "source"), [(0, "quick"), (300, "plant")])
def test_a_slow_sole_source_is_taken_only_if_opening_stock_keeps_the_fill_rate_until_it_delivers(stock, source):
    # Two empty periods of six would leave a third of demand unserved.
    store = {"service_level": 0, "fill_rate": 0.95, "single_source": True, "initial_inventory": stock}
    document = single(6, lane=late(2, cost=1), **store)
    document["suppliers"]["quick"], document["lanes"]["quick"] = {}, {"shop": 5}
    scenario = Scenario.from_dict(document)
    (lane,) = np.flatnonzero(chosen(scenario).ships.any(axis=0))
    assert scenario.sources.names[scenario.lanes.source[lane]] == source


def test_no_saving_pays_for_a_sole_source_whose_first_goods_come_too_late():
    # The first period needs 132.9 units. The slow lane would save 4 on each of 700.
    document = single(8, lane=late(1, cost=1), single_source=True, initial_inventory=125)
    document["suppliers"]["quick"], document["lanes"]["quick"] = {}, {"shop": 5}
    slow, quick = chosen(Scenario.from_dict(document)).ships.T
    assert quick.all()
    assert not slow.any()


def test_a_given_calendar_is_kept_to():
    top = {"start": "2030-01-07", "period_unit": "day"}
    document = single(28, lane={"cost": 0, "delivery_cost": 2_500}, order_days=["Mon", "Thu"], top=top)
    assert days(chosen(Scenario.from_dict(document))) == [[0, 7, 14, 21]]


@pytest.mark.parametrize("network", [turns, sole_sources])
def test_the_choice_is_as_good_as_the_best_of_all(network):
    scenario = network()
    layouts = [chosen(scenario, BRIEF), *every_layout(scenario)]
    with open_workers(1) as workers:
        search = Search(scenario, workers, Settings(seed=1), Deadline())
        effort = replace(search.effort, steps=25, batch=128, sample=2_000)
        found, *others = repair(search, layouts, effort, menu_of(scenario).dear)
    merits = [each.merit for each in others if not each.is_short]
    assert found.merit <= 1.003 * min(merits) < np.median(merits)


def test_the_search_mends_a_poor_start_on_any_number_of_workers():
    scenario = sole_sources()
    menu, scores = menu_of(scenario), []
    poor = menu.cheapest()._replace(share=(scenario.lanes.source == scenario.sources.names.index("Far")) * 1.0)
    for count in (1, 3):
        with open_workers(count) as workers:
            search = Search(scenario, workers, Settings(), Deadline())
            breeding = Breeding(search, menu, replace(search.effort, steps=8, batch=64, sample=500))
            breeding.simulate([poor])
            start = breeding.scored[0].merit
            breeding.evolve(8)
        scores.append([each.merit for each in breeding.scored])
    assert scores[0] == scores[1]
    assert scores[0][0] < 0.97 * start


def test_a_layout_that_falls_short_gives_way_to_a_roomier_one(monkeypatch):
    # Left to themselves all three stores would take the near plant, which has room for two.
    assign = choosing.assign
    monkeypatch.setattr(choosing, "assign", lambda m, c, d: m.cheapest() if c is choosing.USUAL else assign(m, c, d))
    with open_workers(1) as workers:
        search = Search(sole_sources(), workers, Settings(), Deadline())
        search.effort = replace(search.effort, steps=60, samples=0)
        outcome = solved(search, PROGRAM_ALONE)
    assert outcome.check.feasible
    assert "Near" not in outcome.best.plan.closed
    assert len(outcome.best.plan.closed) < 2


def test_ctrl_c_during_the_search_keeps_the_best_so_far():
    def progress(stage, done):
        if stage == "choosing deliveries and sites":
            raise KeyboardInterrupt

    with open_workers(1) as workers:
        outcome = solved(Search(turns(), workers, Settings(), Deadline(), progress), BRIEF)
    assert outcome.stopped == "interrupted"
    assert outcome.check.shortfall < 0.05


@pytest.mark.parametrize(
    "options", [{"policy": "fixed"}, {"method": "hia-classic", "samples": 40, "generations": 10}, {"time_limit": 0}]
)
@pytest.mark.usefixtures("light_effort")
def test_other_methods_keep_to_sole_sources(options):
    plan = Plan.from_dict(simchain.optimize(sole_sources(), **options).to_dict())
    assert plan.sourcing.groupby("retailer")["supplier"].nunique().tolist() == [1, 1, 1]
