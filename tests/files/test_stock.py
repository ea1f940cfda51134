import pytest

from simchain import InputError, Scenario
from simchain.files.stock import read_stock
from simchain.tabular.options import ReadOptions


@pytest.fixture
def stock(write, document):
    def stock(text, shortage="backorder", **options):
        scenario = Scenario.from_dict(document | {"shortage": shortage})
        return [array.tolist() for array in read_stock(write("stock.csv", text), scenario, ReadOptions(**options))]

    return stock


@pytest.mark.parametrize(
    "text",
    ["retailer,on_hand,backlog,in_transit\nB2,0,4,\nB1,12.5,,30\n", "Store;Pipeline;Stock\nB1;30;12,5\nB2;0;-4\n"],
)
def test_stock_is_net_and_in_the_order_of_the_scenario(stock, text):
    assert stock(text) == [[12.5, -4], [30, 0]]


def test_products(stock, document):
    for table in document["retailers"].values():
        table["products"] = {"01": {}, "1": {}}
    assert stock("store,sku,stock\nB2,1,4\nB2,01,3\nB1,1,2\nB1,01,1\n")[0] == [1, 2, 3, 4]


def test_duplicates_can_be_summed(stock):
    assert stock("store,stock\nB1,1\nB1,2\nB2,5\n", duplicates="sum")[0] == [3, 5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("store,stock\nB1,1\nB22,1\n", "(?s)no row for B2.*did you mean 'B2'"),
        ("store,stock\nB1,1\nB1,2\nB2,5\n", "row 3: is a duplicate of row 2"),
        ("store,stock\nB1,\nB2,5\n", "row 2, column stock: is blank"),
        ("store,stock\nB1,-1\nB2,5\n", "unmet demand is lost"),
        ("store,stock,in_transit\nB1,1,-1\nB2,5,0\n", "row 2, column in_transit"),
        ("store,stock,in_transit,on_order\nB1,1,1,1\nB2,5,0,0\n", "second column"),
        ("store,stock,in_trnsit\nB1,1,1\nB2,5,0\n", "did you mean 'in_transit'"),
        ("store,weight\nB1,1\nB2,5\n", "no on_hand column"),
    ],
)
def test_faults(stock, text, message):
    with pytest.raises(InputError, match=message):
        stock(text, shortage="lost")


def test_stock_that_is_not_known_is_not_told_to_be_left_blank(stock):
    with pytest.raises(InputError, match=r"is 'n/a'; give the stock, or 0 for none$"):
        stock("store,stock\nB1,n/a\nB2,5\n")
