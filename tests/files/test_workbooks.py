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
