import pytest
from tabular.columns import column_file, rows

from simchain import InputError

pytestmark = pytest.mark.filterwarnings("error::simchain._errors.InputWarning")


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,200", "12.5"], [1200, 12.5]),
        (["1,200", "12,5"], [1.2, 12.5]),
        (["1.200", "1.234.567"], [1200, 1234567]),
        ([" $1,200 ", " $-   "], [1200, 0]),
        (["1\xa0234,5 €", "0,125"], [1234.5, 0.125]),
        (["1'234.50", "12,34,567"], [1234.5, 1234567]),
        (["(40)", "40-", "\u221240", "-$40", "+4e1"], [-40, -40, -40, -40, 40]),
        (["95%", "\uff11\uff12", ".5"], [0.95, 12, 0.5]),
    ],
)
def test_numbers(write, cells, numbers):
    assert [row[2] for row in rows(column_file(write, quantities=cells))] == numbers


@pytest.mark.parametrize(("cell", "point", "comma"), [("1,200", 1200, 1.2), ("1.200", 1.2, 1200)])
def test_an_ambiguous_number_takes_the_option(write, cell, point, comma):
    path = column_file(write, quantities=[950, cell], separator=";")
    with pytest.raises(InputError, match=f"row 3, column quantity: '{cell}' is ambiguous.*--decimal"):
        rows(path)
    assert [rows(path, {"decimal": mark})[1][2] for mark in ("point", "comma")] == [point, comma]


@pytest.mark.parametrize("cell", ["1,2,3", "1 2", "about 4", "inf", "1e999", "1e20", "--4", "(4", "-", "2,5", "4 5%%"])
def test_what_is_not_a_number(write, cell):
    with pytest.raises(InputError, match="row 4, column quantity"):
        rows(column_file(write, quantities=[1.5, 2.5, cell]))


@pytest.mark.parametrize(("form", "late"), [("{},5 €", "1.200"), ("${}.5", "$1,200"), ("{},5", "1 200")])
def test_a_long_column_is_read_as_a_short_one(write, form, late):
    cells = [form.format(number) for number in range(2500)]
    assert [row[2] for row in rows(column_file(write, range(1, 3000), [*cells, late]))][-3:] == [2498.5, 2499.5, 1200]
    with pytest.raises(InputError, match="row 2502"):
        rows(column_file(write, range(1, 3000), [*cells, "1.2.3"]))
