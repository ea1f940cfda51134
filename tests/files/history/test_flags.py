import math

import pytest

from simchain import InputError
from simchain.files.exports.export import Export
from simchain.files.history import read_history, read_in_stock

pytestmark = pytest.mark.filterwarnings("ignore:.*as retailers")


@pytest.mark.parametrize(
    "text",
    [
        "store,week,in_stock\nA,1,yes\nA,2,No\nB,1,0.5\nB,2,TRUE\n",
        "store,week,Out of stock\nA,1,0\nA,2,1\nB,1,50%\nB,2,false\n",
        "store,week,Availability %\nA,1,100\nA,2,0\nB,1,50\nB,2,100\n",
        "store,week,flag\nA,1,ja\nA,2,nein\nB,1,0.5\nB,2,ja\n",
        "store,1,2\nA,True,False\nB,0.5,True\n",
        "week,A,B\n1,y,0.5\n2,n,y\n",
    ],
)
def test_in_stock_in_each_layout(write, text):
    rows = read_in_stock(write("s.csv", text), sales=Export("sales", columns={"product": ["not here"]})).rows
    assert sorted(rows.itertuples(index=False, name=None)) == [("A", 1, 1), ("A", 2, 0), ("B", 1, 0.5), ("B", 2, 1)]


@pytest.mark.parametrize(("cell", "message"), [("7", "7 is no share"), ("maybe", "use yes or no")])
def test_what_is_no_share(write, cell, message):
    with pytest.raises(InputError, match=f"row 3, column in_stock.*{message}"):
        read_in_stock(write("s.csv", f"week,in_stock\n1,yes\n2,{cell}\n"))


def test_drivers_and_flags_beside_the_sales(write):
    path = write("h.csv", "week,qty,Promo,price,stockout\n1,5,no,2.5,no\n2,0,no,2.5,yes\n3,,yes,2,\n")
    history = read_history(path, drivers=["promo", "price"])
    assert history.drivers.to_dict("list") == {"promo": [0, 0, 1], "price": [2.5, 2.5, 2]}
    assert history.rows.in_stock.tolist() == pytest.approx([1, 0, math.nan], nan_ok=True)


def test_units_in_stock_are_no_flag(write):
    assert "in_stock" not in read_history(write("h.csv", "week,qty,In stock\n1,5,30\n2,4,0\n")).rows
