import datetime
import math
import zipfile

import pytest
from tabular.columns import rows

from simchain import InputError
from simchain._errors import InputWarning
from simchain.files.history import read_history

pytestmark = pytest.mark.filterwarnings("error::simchain._errors.InputWarning")

JAN_7, JAN_14 = datetime.datetime(2030, 1, 7), datetime.datetime(2030, 1, 14)
ROWS = [("007", JAN_7, 1200.5), ("007", JAN_14, -3), ("NA", JAN_7, 0), ("NA", JAN_14, 40)]
LONG = "retailer,date,quantity\n007,2030-01-07,1200.5\n007,2030-01-14,-3\nNA,2030-01-07,0\nNA,2030-01-14,40\n"


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        LONG.replace("\n", "\r"),
        LONG.replace(",", "\t").encode("utf-16"),
        LONG.replace(",", " | ").encode("utf-8-sig"),
        LONG.replace(",", ";").replace("1200.5", "1.200,5"),
        "sep=;\n" + LONG.replace(",", ";"),
        "Sales, all stores\nStore:,All\n\n" + LONG.replace("\n", ",\n") + ",,,\n",
        LONG.replace("retailer,date,quantity", " STORE No. ,Week Starting,Units sold (pcs)"),
        LONG.replace("NA,2030-01-07", "\nretailer,date,quantity\nNA,2030-01-07"),
        ",store,day,sales,qty\n0,007,7Jan2030,9,1200.5\n1,007,14 Jan 2030,9,(3)\n2,NA,7 Jan 2030,9,0\n3,NA,47497,9,40",
        "store,year,week,units\n007,2030,2,1200.5\n007,2030,3,-3\nNA,2030,2,0\nNA,2030,3,40\n",
        "store,year,month,day,units\n007,2030,1,7,1200.5\n007,2030,1,14,-3\nNA,2030,Jan,7,0\nNA,2030,1,14,40\n",
        ",07/01/2030,14/01/2030,Total\n007,1200.5,-3,1197.5\nNA,0,40,40\n",
        "Shop,Region,2030-W02,2030-W03\n007,North,1200.5,-3\nNA,South,0,40\n",
        "Shop,Year,W2,W3\n007,2030,1200.5,-3\nNA,2030,0,40\n",
    ],
)
def test_ordinary_files_read_alike(write, content):
    assert rows(write("h.csv", content)) == ROWS


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (LONG.replace("NA,", "007 Total,,1197.5\nNA,", 1) + "Source: till,,\n", "skipped row 4, 7"),
        (LONG + "Total,,1237.5\n", "row 6, 'Total'"),
        (LONG.replace("quantity\n", "quantity\n,,pcs\n"), "row of units"),
        ("date,007,NA\n2030-01-07,1200.5,0\n2030-01-14,-3,40\n", "as retailers"),
        ("store,2030-01-07,2030-01-14\n007,1200.5,-3\nNA,0,40\nTotal,1200.5,37\n", "row of totals"),
    ],
)
def test_decisions_are_announced(write, content, warning):
    with pytest.warns(InputWarning, match=warning):
        assert rows(write("h.csv", content)) == ROWS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG.replace("1200.5", "1,200.5"), "row 2: has more cells than the header"),
        (LONG.replace("NA,", '"NA,', 1), "row 4: a quote"),
        (LONG.replace("01-14", "02-30"), "(?s)row 3, column date.*row 5, column date"),
        (LONG.replace("2030-01-14", "3", 1), "row 3, column date.*mixes"),
        (LONG.replace("\nNA", "\n", 1), "row 4, column retailer: is blank"),
        (LONG.split("\n", 1)[1], "no header|--date-column"),
        ("retailer,date,quantity\n", "no rows"),
        ("store,date,a,b\nx,2030-01-07,1,2\n", "--quantity-column"),
        ("store,qty,qty,date\nx,1,2,2030-01-07\n", "two columns"),
        ("date,qty\nJan 12,1\nJan 19,2\n", "without a year"),
        ("A,1,100\nA,2,110\n", "no header"),
        ("store,qty\nx,1\n", "--date-column"),
        ("store,year,period,qty\nx,2029,1,5\nx,2030,1,6\n", "within years"),
    ],
)
def test_faults_name_their_place(write, content, message):
    with pytest.raises(InputError, match=message):
        rows(write("h.csv", content))


def test_named_columns_and_products(write):
    path = write("h.csv", "wo,was,wann,sales,stk\nA,tea,3,9.5,2\n")
    named = {"retailer_column": "WO", "product_column": "was", "date_column": "wann", "quantity_column": "stk"}
    assert rows(path, **named) == [("A", "tea", 3, 2)]
    with pytest.raises(InputError, match="did you mean 'stk'"):
        rows(path, quantity_column="stck")


def test_one_retailer_with_blank_and_repeated_rows(write):
    history = read_history(write("h.csv", "week,sales\nW1,4\nW1,5\nW2,\nW3,n/a\n"))
    assert not history.has_retailers
    assert history.rows.period.tolist() == [1, 1, 2, 3]
    assert history.rows.quantity.tolist() == pytest.approx([4, 5, math.nan, math.nan], nan_ok=True)


def test_an_unknown_retailer_column_is_not_merged_silently(write):
    with pytest.warns(InputWarning, match="'kiosk'.*--retailer-column"):
        read_history(write("h.csv", LONG.replace("retailer", "kiosk")))


def test_workbook_sheets(write):
    table = [["Sales"], [], [None, "store", "date", "qty"], *([None, *row] for row in ROWS)]
    assert rows(write("h.xlsx", {"Cover": [["Read me"]], "Data": table})) == ROWS
    path = write("h.xlsx", {"2029": table[:4], "2030": table})
    with pytest.raises(InputError, match="--sheet"):
        rows(path)
    assert rows(path, {"sheet": "2030"}) == ROWS


def test_a_formula_is_its_saved_value(write, tmp_path):
    unsaved = write("h.xlsx", {"Data": [["store", "period", "qty"], [7, 1, "=6*7"], [7, 2, 1]]})
    with pytest.raises(InputError, match=r"sheet Data, row 2, column qty: the formula '=6\*7' has no saved value"):
        rows(unsaved)
    with zipfile.ZipFile(unsaved) as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v />", b"<v>42</v>").replace(b"<v></v>", b"<v>42</v>"))
    assert rows(tmp_path / "saved.xlsx") == [("7", 1, 42), ("7", 2, 1)]


def test_dates_that_a_spreadsheet_half_converted(write):
    dates = [datetime.date(2030, 5, 2), datetime.date(2030, 12, 2), "19-02-2030", "26-02-2030"]
    with pytest.raises(InputError, match="swapped day and month"):
        rows(write("h.xlsx", {"Data": [["date", "qty"], *([date, 1] for date in dates)]}))


def test_both_walmart_files(shared):
    plain, formatted = (
        read_history(shared / "data" / f"walmart_{name}.csv").rows.pivot(index="date", columns="retailer")
        for name in ("ddmmyyyy", "excel_formatted")
    )
    assert plain.shape == formatted.shape == (143, 45)
    assert plain.to_numpy().sum() == pytest.approx(6_737_218_987.11, abs=0.01)
    assert (plain - formatted).abs().to_numpy().max() <= 0.5


def test_orange_juice(shared):
    table = read_history(shared / "data" / "dominicks_orange_juice.csv").rows
    assert table[["retailer", "product"]].nunique().tolist() == [3, 3]


def test_a_count_of_customers_is_not_a_retailer(write):
    assert not read_history(write("h.csv", "day,sales,customers\n1,50,7\n2,60,9\n")).has_retailers
