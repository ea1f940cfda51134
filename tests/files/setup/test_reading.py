"""What a set-up file says, and what is done with it."""

from pathlib import Path

import pandas as pd
import pytest
from builders import ROOT, blocks
from exports import coming, csv, free, outcome, sold, weekly

from simchain import InputError, InputWarning
from simchain.api.inputs import Inputs
from simchain.files.exports.export import TABLES
from simchain.files.setup import open_setup

pytestmark = pytest.mark.filterwarnings("error::simchain.InputWarning")

MOVEMENTS = weekly(
    "Day,Plant,No.,Kind,Qty,UOM,Conversion Factor,Stock Qty",
    *("{},Quay,Oats,Out,5,Box,12,60", "{},Quay,Oats,Out,60,Each,1,60"),
    *("{},Quay,Oats,Back,20,Each,1,20", "{},Quay,Oats,Moved,80,Each,1,80"),
)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def setup(text):
    return csv(text, "simchain.toml")


def test_columns_rows_and_returns_as_the_owner_names_them():
    setup(
        '[sales] | columns = { retailer = "Plant", product = "No.", quantity = "Stock Qty" } | '
        'keep = { Kind = ["out"] } | subtract = { Kind = "Back" }'
    )
    assert sold(csv(MOVEMENTS)) == 100


def test_python_takes_the_same_keys_and_they_win():
    setup('[sales] | file = "other.csv" | columns = { quantity = "Qty", product = "No." } | keep.Kind = "Moved"')
    given = {"file": pd.read_csv(csv(MOVEMENTS)), "keep": {"Kind": ["Out"]}}
    rows = Inputs.of("order", "simchain.toml", {"sales": given}, {}).sales().history.rows
    assert rows.groupby("date")["quantity"].sum().tolist() == [120] * 10


def test_paths_count_from_its_folder_and_keywords_win():
    Path("shop").mkdir()
    text = (
        'network = "n.toml" | holidays = "GB" | seed = 3 | decimal = "comma" | drivers = ["Price"] | report = "a.html"'
    )
    csv(
        f'{text} | [backtest] | from = 2030-01-07 | [stock] | file = ["a.csv", "b.csv"] | decimal = "point"',
        "shop/s.toml",
    )
    order, backtest = (Inputs.of(c, "shop/s.toml", {"stock": None}, {"seed": 0}) for c in ("order", "backtest"))
    shared = {"network": Path("shop/n.toml"), "holidays": "GB", "seed": 0, "driver": ["Price"]}
    assert order.options == shared | {"report": Path("shop/a.html")}
    assert backtest.options == shared | {"start": pd.Timestamp("2030-01-07").date()}
    assert (order.tables["stock"].files, backtest.tables["stock"].files) == (
        (Path("shop/a.csv"), Path("shop/b.csv")),
        (),
    )
    assert (order.reading.decimal, order.tables["stock"].reading.decimal) == ("comma", "point")


def test_the_manuals_example_is_valid_and_every_heading_is_in_the_manual():
    found = open_setup(setup(*blocks("setup", "toml")))
    assert found.tables["open_orders"].each_file()[0].drop == {"Status": ["Draft"]}
    page = (ROOT / "docs" / "setup.md").read_text("utf-8")
    assert [word for kind in TABLES.values() for word in (*kind.headings, *kind.keys) if f"`{word}`" not in page] == []


def test_pasted_lines_add_to_what_is_there():
    setup('[sales] | keep = { A = [ | "x", | ] } | [stock] | ignore = "B" | [sales] | keep = { A = ["y"], C = [601] }')
    assert open_setup("simchain.toml").tables["sales"].keep == {"A": ["x", "y"], "C": ["601"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('netwrok = "n.toml"', "netwrok: unknown key; did you mean 'network'"),
        ('[stock] | database = "$URL"', "stock.database: databases cannot be read yet"),
        ('ledger = "s.db"', "ledger: runs cannot be recorded yet"),
        ('[receipts] | file = "r.csv"', "receipts: lead times cannot be learnt"),
        ('[stock] | columns = { onhand = "Q" }', "stock.columns.onhand: unknown heading; did you mean 'on_hand'"),
        ('[sales] | holidays = "GB"', "move it above the first"),
        ('[sales] | keep = ["Sale"]', "sales.keep: .* use a table such as"),
        ("[sales] | units = { Box = 0 }", "sales.units.Box: 0 is not valid"),
        ('[sales] | keep.A = "x" | drop.A = "x"', "'x' is under keep too"),
        ('[sales] | file = "a" | [sales] | file = "b"', "sales.file: is 'a', and in line 4 'b'"),
        ('[sales] | decimal = "dot"', "sales.decimal: decimal 'dot' is not valid"),
        ("seed = true", "seed: True is not valid"),
        ("seed = 1 | [sales] | file = sales.csv", "line 3, column 8"),
        ('[sales] | ignore = ["a",', "the TOML ends too early"),
    ],
)
def test_faults_name_their_key(text, message):
    with pytest.raises(InputError, match=f"^simchain.toml: .*{message}"):
        open_setup(setup(text))


def test_a_column_that_is_named_must_be_there():
    setup('[open_orders] | drop = { Staus = ["X"] }')
    with pytest.raises(InputError, match="has no column 'Staus' for drop; did you mean 'Status'"):
        coming(csv("store,product,qty,Status | Quay,Oats,5,X"))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ('[open_orders] | keep.store = "Qay"', "no row has a word that keep lists"),
        ('[open_orders."old.csv"]', "is not used"),
    ],
)
def test_what_the_setup_says_in_vain_is_warned_of(text, warning):
    setup(text)
    with pytest.warns(InputWarning, match=warning):
        coming(csv("store,product,qty | Quay,Oats,5"))


def test_a_new_word_is_left_out_by_keep_alone_and_asked_about_beside_drop():
    file = csv("store,product,qty,Status | Quay,Oats,60,A | Quay,Oats,9,B")
    setup('[open_orders] | keep = { Status = ["A"] }')
    assert coming(file) == 60
    with pytest.warns(InputWarning, match="keep leaves out 'Released'"):
        coming(csv("store,product,qty,Status | Quay,Oats,60,A | Quay,Oats,9,Released", "later.csv"))
    setup('[open_orders] | keep = { Status = ["A"] } | drop = { Status = [] }')
    assert outcome(coming, file) == [69, 60]


def test_units_names_and_rows_that_count_against():
    setup(
        '[open_orders] | units = { Kolli = { Oats = 20 } } | keep.Art = "more" | subtract.Art = "less" | '
        'names = { product = { "Hafer" = "Oats" } }'
    )
    assert coming(csv("store,product,qty,uom,Art | Quay,Hafer,4,Kolli,more | Quay,Oats,20,EA,less")) == 60
    assert outcome(coming, csv("store,product,qty,uom,Art | Quay,Oats,3,Kolli,more | Quay,Rye,1,Kolli,more")) == [60]


@pytest.mark.parametrize(("unit", "right"), [("Box", 5), ("EA", [60, 5])])
def test_stock_is_in_the_unit_of_the_sales(unit, right):
    def stock(file):
        sales = csv(weekly("date,product,qty,uom", "{},Oats,9,Box"), "sales.csv")
        inputs = Inputs.of("order", None, {"sales": sales, "stock": file, "open_orders": None}, {}, is_usual=True)
        return float(inputs.position(None, inputs.sales().history)[0]["quantity"].sum())

    assert outcome(stock, csv(f"product,stock,uom | Oats,5,{unit}")) == right


def test_several_files_are_one_table_unless_they_overlap():
    head = "store,product,qty,due"
    first, second = csv(f"{head} | Quay,Oats,40,2030-07-08", "a.csv"), csv(f"{head} | Quay,Oats,20,2030-07-15", "b.csv")
    assert coming([first, second]) == 60
    assert outcome(coming, [first, csv(f"{head} | QUAY,Oats,30,2030-07-08", "c.csv")]) == [30, 70]
    assert outcome(coming, [first, csv(f"{head},Status | Quay,Oats,9,,Draft", "odd name.csv")]) == [49, 40]
    with pytest.raises(InputError, match=r"a\.csv: is given twice as the open orders"):
        coming([first, first])
    counts = [csv(f"store,product,stock | Quay,Oats,{n}", f"{n}.csv") for n in (70, 30)]
    assert outcome(free, counts) == [30, 100]
    tills = [
        csv(weekly("date,store,product,qty", f"{{}},Quay,{name},{n}"), f"{n}.csv")
        for name, n in (("Oats", 70), ("OATS", 30))
    ]
    assert outcome(sold, tills) == [30, 100]


@pytest.mark.parametrize("word", ['a "b" \\c', "\x1b[2J", "x]\n[stock", "\u202eé#"])
def test_any_word_can_be_pasted(word):
    table = pd.DataFrame({"store": "Quay", "product": "Oats", "qty": [60, 9], f"Status {word}": ["Open", word]})
    assert outcome(coming, table) == [69, 60]
