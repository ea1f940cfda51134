"""What must hold on any network, under any plan."""

from collections import Counter

import numpy as np
import pytest
from builders import plan_for
from by_the_book import Book
from hypothesis import given, settings
from hypothesis import strategies as st
from random_plans import ALL_FEATURES, random_plan

from simchain.validation.paths import record
from simchain.validation.replaying import replay_path

seeded = settings(derandomize=True, deadline=None, max_examples=80, database=None)
mixes = st.one_of(st.just(ALL_FEATURES), st.sets(st.sampled_from(ALL_FEATURES)))
plans = st.builds(lambda seed, features: random_plan(seed, *features), st.integers(0, 10**6), mixes)


@seeded
@given(plans)
def test_every_replication_of_a_block_follows_the_rules(document):
    plan = plan_for(**document)
    names, run = plan.scenario.points.names, record(plan, 19, seed=1)
    for r in (0, 18):
        book = Book(document)
        for t, demand in enumerate(run.paths("demand")[..., r]):
            stock = book.period(t, dict(zip(names, demand, strict=True)))
            assert run.paths("net")[t, :, r] == pytest.approx([stock[name] for name in names], abs=1e-6)
        assert run.totals[r] == pytest.approx(book.cost, abs=1e-5)


@seeded
@given(plans)
def test_goods_are_conserved_in_whole_packs_and_within_supply(document):
    plan = plan_for(**document)
    scenario, run = plan.scenario, record(plan, 1, 0)
    lanes, points = scenario.lanes, scenario.points
    order, available, demand, net = (run.paths(name)[..., 0] for name in ("order", "available", "demand", "net"))

    arrives = np.arange(scenario.periods)[:, None] + lanes.shortest_lead < scenario.periods
    came = points.initial_inventory + points.on_order[:-1].sum(axis=0) + lanes.sum_by_point(run.flow * arrives).sum(0)
    sold = (demand if scenario.backorders else np.minimum(demand, available)) * points.is_retail
    assert came == pytest.approx((sold + lanes.sum_by_origin(run.flow)).sum(axis=0) + net[-1], abs=1e-7)
    assert (run.flow >= 0).all()
    assert (lanes.sum_by_point(run.flow) <= order + 1e-9).all()
    assert (scenario.source_load(run.flow) <= scenario.sources.capacity + 1e-9).all()
    assert (lanes.sum_by_origin(run.flow) <= available + 1e-9)[:, ~points.is_retail].all()
    assert not run.flow[:, plan.is_closed[lanes.source]].any()
    pack = points.pack_size[lanes.point]
    packs = run.flow[:, pack > 0] / pack[pack > 0]
    assert packs == pytest.approx(np.round(packs), abs=1e-9)


@settings(seeded, max_examples=150)
@given(st.integers(0, 10**6), mixes, st.booleans())
def test_no_order_is_under_a_minimum_value_over_a_budget_or_in_broken_packs(seed, features, has_budget):
    document = random_plan(seed, *features, "terms", *["budget"] * has_budget)
    plan, book = plan_for(**document), Book(document)
    scenario, lanes, given = plan.scenario, plan.scenario.lanes, document["scenario"]
    ends = [
        (scenario.sources.names[i], scenario.points.names[j]) for i, j in zip(lanes.source, lanes.point, strict=True)
    ]
    for book.t, flow in enumerate(record(plan, 1, seed).flow):
        values = Counter()
        for (source, point), units in zip(ends, flow, strict=True):
            values[source, point[0]] += book.worth(source, point, units)
            if pack := book.pack(point):
                assert units / pack == pytest.approx(round(units / pack), abs=1e-9)
        for (source, site), value in values.items():
            assert not 0 < value < given["lanes"][source][site].get("minimum_value", 0) - 1e-6
        assert values.total() <= given.get("budget", [np.inf] * 5)[book.t] + 1e-6


@settings(seeded, max_examples=30)
@given(plans, st.randoms(use_true_random=False))
def test_the_order_of_names_changes_nothing(document, random):
    shuffler = np.random.default_rng(random.randrange(1000))

    def shuffled(value):
        if not isinstance(value, dict):
            return value
        return {str(key): shuffled(value[key]) for key in shuffler.permutation(list(value))}

    one, other = plan_for(**document), plan_for(**shuffled(document))
    path = one.scenario.demand.mean + 1
    assert replay_path(one, path).to_dict() == replay_path(other, path).to_dict()


@settings(seeded, max_examples=30)
@given(plans)
def test_a_plan_is_the_same_once_written_and_read(document):
    plan = plan_for(**document)
    again = type(plan).from_dict(plan.to_dict())
    assert record(again, 4, 0).totals == pytest.approx(record(plan, 4, 0).totals)
