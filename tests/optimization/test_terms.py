"""Plans under terms of purchase, against answers that are worked out by enumeration or in closed form."""

import itertools

import numpy as np
import pytest
from scipy import optimize, stats

import simchain
from simchain import InputError, Scenario

BREAKS = {"price": 5, "price_breaks": {"250": 4.8, "550": 4.6}}


def shop(products, lane=None, **top):
    """Each product is a pair: the keys of its stock point, and those of its lane."""
    return Scenario.from_dict(
        {
            "periods": 1,
            "suppliers": {"Mill": {}},
            "products": {name: {} for name in products},
            "retailers": {"Shop": {"products": {name: own for name, (own, _) in products.items()}}},
            "lanes": {
                "Mill": {"Shop": {"products": {name: own for name, (_, own) in products.items()}} | (lane or {})}
            },
        }
        | top
    )


def steady(lane=BREAKS, sd=0, **own):
    return {"tea": ({"mean": 100, "sd": sd, "holding_cost": 0.08, "order_cost": 30} | own, lane)}


@pytest.mark.parametrize("options", [{}, {"method": "exact"}, {"policy": "fixed"}])
def test_price_breaks_under_certain_demand(options):
    """Two orders of 600 cost 2 x (600 x 4.6 + 30 + 0.08 x 1,500)."""
    plan = simchain.optimize(shop(steady(), periods=12), **options)
    assert plan.levels[:, 0].tolist() == [600, 0, 0, 0, 0, 0] * 2
    assert plan.summary["floor_is_bound"]
    assert simchain.replay(plan, replications=2).cost["total"].mean == pytest.approx(5_820)


@pytest.mark.parametrize(("periods", "bought"), [(4, 400), (5, 550)])
def test_a_break_is_taken_only_if_it_pays_for_the_stock_that_is_left(periods, bought):
    """550 x 4 = 2,200 is more than 400 x 5, and less than 500 x 5."""
    plan = simchain.optimize(shop(steady({"price": 5, "price_breaks": {"550": 4}}), periods=periods))
    assert plan.levels.sum() == pytest.approx(bought)


@pytest.mark.parametrize("seed", range(4))
def test_a_mix_of_terms_costs_what_enumeration_finds(seed):
    rng = np.random.default_rng(seed)
    demand, price, pack = rng.integers(3, 12, (3, 2)), np.array([4.0, 7.0]), np.array([10, 6])
    least, free, budget = rng.uniform(60, 120), rng.uniform(130, 200), 260
    packs = np.array(list(itertools.product(range(5), repeat=6))).reshape(-1, 3, 2) * pack
    value = (packs * np.where(packs >= [30, 99], 3.4, price)).sum(axis=2)
    stock = np.cumsum(packs - demand, axis=1)
    cost = value.sum(axis=1) + 25 * ((value > 0) & (value < free)).sum(axis=1) + 0.5 * stock.sum(axis=(1, 2))
    is_allowed = (stock >= 0).all(axis=(1, 2)) & ((value == 0) | ((value >= least) & (value <= budget))).all(axis=1)

    lanes = {"price": 4, "price_breaks": {"30": 3.4}}, {"price": 7}
    products = {
        name: ({"mean": demand[:, k].tolist(), "sd": 0, "holding_cost": 0.5, "pack_size": int(pack[k])}, lanes[k])
        for k, name in enumerate("ab")
    }
    terms = {"delivery_cost": 25, "minimum_value": least, "free_delivery_from": free}
    plan = simchain.optimize(shop(products, terms, periods=3, budget=budget))
    assert simchain.replay(plan, replications=2).cost["total"].mean == pytest.approx(cost[is_allowed].min())


MEAN, SD, PRICE, SHORTAGE = np.array([(100, 60, 40), (20, 15, 12), (4, 6, 10), (12, 9, 30)])


def newsvendors(service_level=0, **top):
    rows = zip("abc", MEAN.tolist(), SD.tolist(), PRICE.tolist(), SHORTAGE.tolist(), strict=True)
    same = {"holding_cost": 1, "service_level": service_level}
    return shop({n: ({"mean": m, "sd": s, "shortage_cost": b} | same, {"price": p}) for n, m, s, p, b in rows}, **top)


def by_multiplier(budget):
    """The levels at which each product's last unit of money saves the same, and their cost."""

    def levels(saving):
        return stats.norm.ppf((SHORTAGE - PRICE * (1 + saving)) / (SHORTAGE + 1), MEAN, SD)

    best = levels(optimize.brentq(lambda saving: PRICE @ levels(saving) - budget, 0, 0.49))
    z = (best - MEAN) / SD
    return best, PRICE @ best + (best - MEAN).sum() + (SHORTAGE + 1) @ (SD * (stats.norm.pdf(z) - z * stats.norm.sf(z)))


def test_a_budget_goes_where_it_saves_most_and_says_what_a_tenth_more_would_save():
    plan, (levels, cost) = simchain.optimize(newsvendors(budget=1050)), by_multiplier(1050)
    assert plan.levels[0] == pytest.approx(levels, abs=0.3)
    assert plan.summary["expected_cost"] == pytest.approx(cost, rel=2e-4) == pytest.approx(1_474.5, rel=2e-4)
    account = plan.summary["budget"]
    assert account["tenth_more"]["saving"] == pytest.approx(cost - by_multiplier(1155)[1], rel=0.1)
    free = stats.norm.ppf((SHORTAGE - PRICE) / (SHORTAGE + 1), MEAN, SD)
    left_out = {row["product"]: row["value"] for row in account["left_out"]}
    assert left_out == pytest.approx(dict(zip("abc", PRICE * (free - levels), strict=True)), abs=4)


def test_a_budget_that_does_not_bind_changes_nothing():
    plan = simchain.optimize(newsvendors(budget=5000))
    assert plan.summary["budget"] == {"binds": False}
    assert plan.levels == pytest.approx(simchain.optimize(newsvendors()).levels)


def test_targets_beyond_the_budget_are_proven_so_and_the_money_is_shared():
    plan = simchain.optimize(newsvendors(0.95, budget=1050))
    assert plan.summary["infeasibility"]["proven"]
    assert "budget" in plan.summary["infeasibility"]["message"][0]
    assert PRICE @ plan.levels[0] == pytest.approx(1050)
    assert (plan.levels[0] > MEAN - SD).all()


def assortment(**top):
    rows = zip("abcdef", (20, 10, 5, 2, 1, 0.5), (0.1, 1, 0.2, 3, 0.1, 5), strict=True)
    same = {"distribution": "poisson", "service_level": 0}
    return shop({n: ({"mean": m, "holding_cost": h} | same, {"cost": 0}) for n, m, h in rows}, **top)


def test_an_overall_fill_rate_is_kept_by_the_cheap_and_fast_products():
    plan = simchain.optimize(assortment(overall_fill_rate=0.992))
    assert plan.levels[0].tolist() == [33, 15, 11, 4, 4, 1]
    assert plan.summary["expected_cost"] == pytest.approx(17.16, rel=0.002)


def test_over_many_periods_the_search_comes_near_the_program():
    """With no lead time each period is like the first. One target of 95% for all would cost 23.57 in each."""
    plan = simchain.optimize(assortment(overall_fill_rate=0.992, periods=6))
    assert plan.summary["feasible"]
    assert 0.99 < plan.summary["expected_cost"] / (6 * 17.16) < 1.08


def test_an_overall_fill_rate_beside_a_joint_target_is_refused():
    with pytest.raises(InputError, match="overall_fill_rate cannot be planned for together with a joint_service_level"):
        simchain.optimize(assortment(overall_fill_rate=0.99, joint_service_level=0.5))


@pytest.mark.parametrize(("price", "is_taken"), [(4.6, True), (4.95, False)])
def test_under_random_demand_a_break_is_taken_where_it_saves_more_than_it_costs_to_hold(price, is_taken):
    """An order of 900 costs 0.39 a unit to place and hold, against 0.22 for the economic lot."""
    scenario = shop(steady({"price": 5, "price_breaks": {"900": price}}, sd=20), periods=12, after_horizon="continue")
    plan = simchain.optimize(scenario)
    assert plan.summary["feasible"]
    assert (plan.least_order[0, 0] == 900) == is_taken


def test_orders_are_topped_up_to_a_minimum_value_and_keep_their_targets():
    own = {"mean": 10, "sd": 3, "holding_cost": 0.05}
    scenario = shop({name: (own, {"price": 2, "lead_time": 1}) for name in "abcd"}, {"minimum_value": 300}, periods=12)
    assert simchain.replay(simchain.optimize(scenario)).verdict == "met"


def test_the_program_cannot_turn_a_sale_away_to_save_buying():
    """The 100 on hand are sold before an order can come, so 300 are bought at 4.8 for the other three periods."""
    plan = simchain.optimize(shop(steady(BREAKS | {"lead_time": 1}, initial_inventory=100), periods=4))
    assert plan.summary["feasible"]
    assert plan.summary["cost"]["purchase"] == pytest.approx(300 * 4.8)


@pytest.mark.parametrize(("periods", "minimum"), [(6, 900), (4, 5000)])
def test_a_lone_product_reaches_its_minimum_value_up_to_the_end(periods, minimum):
    scenario = shop(steady({"price": 4}, sd=10, mean=50, order_cost=0), {"minimum_value": minimum}, periods=periods)
    assert simchain.optimize(scenario).summary["feasible"]


def test_a_product_that_is_not_worth_its_price_is_not_bought_for_a_minimum_value():
    unwanted = steady({"price": 4}, sd=10, service_level=0, shortage_cost=1)
    assert simchain.optimize(shop(unwanted, {"minimum_value": 300}, periods=4)).summary["cost"]["purchase"] == 0


def test_a_peak_that_its_own_budget_cannot_pay_for_is_bought_ahead():
    peak = steady({"price": 4}, sd=3, mean=[20, 20, 20, 150], order_cost=0)
    plan = simchain.optimize(shop(peak, periods=4, budget=300))
    assert plan.summary["feasible"]
    assert plan.levels[2, 0] > 20 + 150 - 300 / 4
