import datetime

import openpyxl
import pytest

from simchain import InputError
from simchain.files.history import read_history
from simchain.tabular.formats import xlsx


@pytest.fixture(autouse=True, params=["small", "large"])
def either_reader(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(xlsx, "LARGE_BYTES", 0)


@pytest.fixture
def workbook(write):
    def workbook(*rows):
        return write("h.xlsx", {"Data": [[], [None, "store", "date", "qty"], *([None, *row] for row in rows)]})

    return workbook


def test_names_dates_and_numbers(workbook):
    path = workbook([7, datetime.datetime(2030, 1, 7, 18), 1.5], ["a_x000D_b", datetime.date(2030, 1, 8), "2"])
    assert read_history(path).rows.to_numpy().tolist() == [
        ["7", datetime.datetime(2030, 1, 7), 1.5],
        ["a\rb", datetime.datetime(2030, 1, 8), 2],
    ]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1", True])
def test_a_faulty_cell_is_not_taken_for_blank(workbook, cell):
    with pytest.raises(InputError, match="sheet Data, row 4, column qty"):
        read_history(workbook(["a", 1, 1], ["a", 2, cell]))


def test_a_name_keeps_the_zeros_that_its_format_shows(workbook):
    path = workbook([7, 1, 1])
    book = openpyxl.load_workbook(path)
    book["Data"]["B3"].number_format = "000"
    book.save(path)
    assert read_history(path).rows.retailer.tolist() == ["007"]


def test_a_far_corner_cell_is_refused(workbook):
    path = workbook(["a", 1, 1])
    book = openpyxl.load_workbook(path)
    book["Data"]["XFD100000"] = 1
    book.save(path)
    with pytest.raises(InputError, match="limit of 50,000,000 cells"):
        read_history(path)


@pytest.mark.parametrize("name", [7, "Ashby"])
def test_a_merged_name_holds_for_its_rows_and_a_merged_quantity_is_refused(workbook, name):
    path = workbook([name, 1, 5], [None, 2, 6])
    book = openpyxl.load_workbook(path)
    book["Data"]["B1"] = "Sales"
    for cells in ("B1:D1", "B3:B4"):
        book["Data"].merge_cells(cells)
    book.save(path)
    assert read_history(path).rows.to_numpy().tolist() == [[str(name), 1, 5], [str(name), 2, 6]]
    book["Data"].merge_cells("D3:D4")
    book.save(path)
    with pytest.raises(InputError, match="merged cells D3:D4"):
        read_history(path)
