import datetime
import io
import random
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from simchain import InputError
from simchain.files.history import read_history
from simchain.tabular.cells import Percent
from simchain.tabular.formats import xlsx
from simchain.tabular.options import ReadOptions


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


DAY = datetime.date(2030, 1, 7)
IN_TWO_FONTS = b"<r><t>Oat </t></r><r><rPr><b/></rPr><t>milk</t></r><rPh><t>its sound</t></rPh>"
WRITTEN_AND_READ = [
    (None, "General", ""),
    ("007", "@", "007"),
    ("a <&> é", "General", "a <&> é"),
    ("Oat milk", "General", "Oat milk"),
    (-12, "#,##0", -12),
    (1.25e-7, "0.00", 1.25e-7),
    (7, "0000", "0007"),
    (0.05, "0%", Percent(0.05)),
    (0.125, "0.0%", Percent(0.125)),
    (5, '0"%"', 5),
    (DAY, "mm-dd-yy", DAY),
    (datetime.datetime(2030, 1, 7, 18), "dd.mm.yyyy hh:mm", DAY),
    (datetime.time(6, 30), "h:mm", "06:30:00"),
    (True, "General", "True"),
    ("#N/A", "General", "#N/A"),
]


def saved(book):
    book.save(data := io.BytesIO())
    return data.getvalue()


def rewritten(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(changed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            xml = old.read(name).replace(b"<t>Oat milk</t>", IN_TWO_FONTS)
            new.writestr(name, change(xml) if "worksheets/" in name else xml)
    return changed.getvalue()


def filled_cells(data):
    grid = xlsx.sheets(data, Path("h.xlsx"), ReadOptions(), ())[0].read()
    cells = {(r, c): column[r] for c, column in enumerate(grid.columns) for r in range(len(grid.widths))}
    return {place: cell for place, cell in cells.items() if cell != ""}


def prefixed(xml):
    return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


FORMS = {"as saved": bytes, "prefixed": prefixed, "no addresses": lambda xml: re.sub(rb' r="\w+"', b"", xml)}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("form", FORMS)
def test_a_generated_sheet_reads_as_it_was_written(seed, form, monkeypatch):
    monkeypatch.setattr(xlsx, "_BYTES_AT_ONCE", 10 ** (seed + 1))
    luck, book, expected = random.Random(seed), openpyxl.Workbook(iso_dates=seed == 3), {}
    book.epoch = MAC_EPOCH if seed == 2 else WINDOWS_EPOCH
    for row in range(20):
        for column in range(6):
            value, code, read = luck.choice(WRITTEN_AND_READ[form == "no addresses" :])
            book.active.cell(row + 1, column + 1, value).number_format = code
            expected |= {(row, column): read} if read != "" else {}
    assert filled_cells(rewritten(saved(book), FORMS[form])) == expected


def test_a_percentage_is_one_in_a_workbook_of_any_size():
    book = openpyxl.Workbook()
    book.active.cell(1, 1, 0.05).number_format = "0%"
    padded = rewritten(saved(book), lambda xml: xml + b" " * 3_000_000)
    assert filled_cells(padded) == {(0, 0): Percent(0.05)}
