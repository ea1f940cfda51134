import pandas as pd
import pytest
from weeks import TODAY, due, network, noisy, order, sales_of, stock_of, week, with_products

import simchain
from simchain import InputError


def backtest(network, sales, **options):
    return simchain.backtest(network, sales=sales, **{"start": TODAY, "workers": 1} | options)


def test_later_sales_do_not_change_earlier_orders():
    sales = noisy(4, 100, 8)
    changed = sales.assign(quantity=sales["quantity"].mask(sales["date"] >= str(week(2)), 3))
    one, other = (backtest(network(1), each).orders for each in (sales, changed))
    known = [each[each["date"] <= week(2)] for each in (one, other)]
    assert len(known[0]) >= 5
    pd.testing.assert_frame_equal(*known)
    assert not one.equals(other)


@pytest.mark.slow
def test_a_backtest_equals_order_run_week_by_week():
    given, sales = network(2, pack_size=4, shortage_cost=5), noisy(5, 60, 6)
    on_hand, coming = pd.Series({"S0": 130.0, "S1": 9.0}), due(("S0", 40, week(1)))
    result = backtest(given, sales, stock=stock_of(*on_hand), open_orders=coming)
    for t in range(5):
        sent = order(given, sales[sales["date"] < str(week(t))], stock_of(*on_hand), coming).orders
        played = result.orders[result.orders["date"] == week(t)]
        assert played[sent.columns].to_numpy().tolist() == sent.to_numpy().tolist()

        coming = pd.concat([coming, due(*sent[["retailer", "quantity", "arrival"]].to_numpy())])
        on_hand = on_hand.add(coming[coming["due"] == week(t)].groupby("retailer")["quantity"].sum(), fill_value=0)
        coming, left = (
            coming[coming["due"] > week(t)],
            on_hand - sales[sales["date"] == str(week(t))].set_index("store")["quantity"],
        )
        on_hand, is_reached = left.clip(lower=0), t >= 2
        cost = sent["cost"].sum() + is_reached * (on_hand.sum() + 5 * (on_hand - left).sum())
        assert result.by_period.loc[t, ["end_stock", "cost"]].tolist() == [is_reached * on_hand.sum(), cost]


@pytest.fixture
def one_week():
    """Each store has always sold 100. This week they sell 90, 130, 20 before running out, and an unknown amount."""
    sales = sales_of(100, 100, 100, 100, later=[[90, 130, 20, float("nan")]])
    flags = sales.assign(quantity=sales["quantity"] != 20)
    return backtest(network(shortage_cost=3), sales, in_stock=flags, stock=stock_of(0, 0, 0, 0), absent="missing")


def test_only_known_demand_is_scored(one_week):
    assert (one_week.in_stock, one_week.fill_rate, one_week.stock) == pytest.approx((1 / 2, 190 / 220, 10 / 220))
    assert one_week.cost == {"transport": 800, "holding": 10, "shortage": 90, "ordering": 0, "total": 900}
    assert one_week.by_retailer["cells"].tolist() == [1, 1, 0, 0]
    assert any("2 cells" in note for note in one_week.notes)


def test_the_rules_of_thumb(one_week):
    """The cover rule keeps a further 100. With no safety stock at all, it is in stock as often as simchain."""
    cover, textbook = (one_week.baselines[rule] for rule in ("cover", "textbook"))
    assert (cover["in_stock"], cover["stock"], textbook["stock"]) == pytest.approx((1, 180 / 220, 10 / 220))
    same = cover["same_service"]
    assert (same["in_stock"], same["safety"], same["stock"]) == pytest.approx((0.5, -0.1, 0), abs=0.01)


def test_a_chain_in_steady_state_holds_nothing_and_the_rules_know_its_tiers():
    lanes = {"P": {"Depot": {"cost": 1, "lead_time": 2}}, "Depot": {"*": {"cost": 0, "lead_time": 1}}}
    given = network(top={"warehouses": {"Depot": {"holding_cost": 0.5}}, "lanes": lanes})
    result = backtest(given, sales_of(100, 50, later=[[100, 50]] * 4), cover=0)
    assert result.by_period["cells"].tolist() == [0, 2, 2, 2]
    for figures in (vars(result), *result.baselines.values()):
        assert (figures["in_stock"], figures["stock"], figures["cost"]["total"]) == pytest.approx((1, 0, 600))


def test_a_store_that_opens_later_joins_once_it_has_sold():
    sales = sales_of(100, 30, later=[[100, 30]] * 3)
    result = backtest(network(), sales[(sales["store"] == "S0") | (sales["date"] >= str(TODAY))])
    assert result.by_period["cells"].tolist() == [1, 2, 2]


def test_numbered_periods_and_the_networks_own_opening_stock():
    sales = pd.DataFrame({"store": "S0", "period": range(1, 17), "quantity": 100})
    result = backtest(network(initial_inventory=130), sales, start=13, to=14)
    assert result.orders[["period", "quantity"]].to_numpy().tolist() == [[14, 70]]


def test_a_stores_opening_stock_is_not_given_to_each_of_its_products():
    sales = sales_of(100, later=[[100]])
    assert backtest(network(initial_inventory=30), with_products(tea=sales)).orders["quantity"].tolist() == [70]
    with pytest.raises(InputError, match="of which the stock at S0 is"):
        backtest(network(initial_inventory=30), with_products(tea=sales, jam=sales))


def test_it_says_how_the_sales_were_read_and_which_were_left_out():
    sales = sales_of(100, 50, later=[[100, 50]])
    given = network(top={"retailers": {"S0": {"holding_cost": 1}}})
    result = backtest(given, pd.concat([sales, sales[:1].assign(quantity=0)]))
    assert any("left out: S1" in text for text in result.warnings)
    assert any("were summed" in text for text in result.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": week(1)}, "no whole week from .* choose an earlier --from"),
        ({"to": week(-1)}, "is before --from"),
        ({"cover": -1}, "cover is -1"),
        ({"open_orders": due()}, "give --stock too"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        backtest(network(), sales_of(100, later=[[100]]), **options)
