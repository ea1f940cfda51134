import datetime

import pytest
from tabular.columns import column_file, rows

from simchain import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::simchain._errors.InputWarning")

JAN_7, JAN_14 = datetime.datetime(2030, 1, 7), datetime.datetime(2030, 1, 14)


@pytest.mark.parametrize(
    "cell",
    [
        *("14/01/2030", "1/14/30", "14.1.2030", "2030/01/14", "20300114", "47497", "2030-W03", "2030年1月14日"),
        *("14-Jan-2030", "January 14th, 2030", "Monday, 14 January 2030", "14. Januar 2030", "14JAN2030"),
        *("2030-01-14T23:30:00-05:00", "1/14/2030 9:05 PM"),
    ],
)
def test_dates(write, cell):
    assert rows(column_file(write, [cell]))[0][1] == JAN_14


@pytest.mark.parametrize("cell", ["2030-02", "02/2030", "Feb-30", "February 2030", "203002", "2030M02"])
def test_months(write, cell):
    assert rows(column_file(write, [cell]))[0][1] == datetime.datetime(2030, 2, 1)


def test_an_ambiguous_date_takes_the_option(write):
    path = column_file(write, ["01/01/2030", "01/02/2030"])
    with pytest.raises(InputError, match=r"row 3.*01/02/2030.*--date-order"):
        rows(path)
    assert rows(path, {"date_order": "dmy"})[1][1] == datetime.datetime(2030, 2, 1)
    assert rows(path, {"date_order": "mdy"})[1][1] == datetime.datetime(2030, 1, 2)


def test_a_short_year_that_may_come_first_is_not_taken_for_the_day(write):
    path = column_file(write, ["30-01-07", "30-01-14"])
    with pytest.raises(InputError, match="--date-order ymd"):
        rows(path)
    assert [row[1] for row in rows(path, {"date_order": "ymd"})] == [JAN_7, JAN_14]


@pytest.mark.parametrize(
    "cell", ["2030 Q2", "2030-Q2", "2030Q2", "Q2 2030", "Q2-30", "2Q30", "T2 2030", "2. Quartal 2030"]
)
def test_quarters(write, cell):
    assert rows(column_file(write, [cell]))[0][1] == datetime.datetime(2030, 4, 1)


@pytest.mark.parametrize(("form", "order"), [("01/{:02}/{}", "dmy"), ("{:02}/01/{}", "mdy")])
def test_even_spacing_settles_the_order(write, form, order):
    months = [(month, year) for year in (2029, 2030) for month in range(1, 13)]
    with pytest.warns(InputWarning, match=f"order {order}"):
        read = rows(column_file(write, [form.format(*each) for each in months]))
    assert [row[1] for row in read] == [datetime.datetime(year, month, 1) for month, year in months]


def test_twelve_days_or_twelve_months_stay_ambiguous(write):
    with pytest.raises(InputError, match="--date-order"):
        rows(column_file(write, [f"01/{part:02}/2030" for part in range(1, 13)]))
