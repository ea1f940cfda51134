"""Files that are easily misread, each with its right reading."""

import warnings
from pathlib import Path

import pytest

from simchain import InputError, InputWarning, load_scenario
from simchain.files.history import read_history

FAULTS = Path(__file__).with_name("faults")


@pytest.mark.parametrize(
    ("file", "means", "warning"),
    [
        ("money_for_units.csv", {"A": 10}, None),
        ("sales.csv.zip", {"A": 10}, None),
        ("unique_id_ds_y.csv", {"a": 10, "b": 50}, None),
        ("calendar_columns.csv", {"Tea": 10, "Coffee": 20}, "'Tea', 'Coffee' as retailers"),
        ("id_as_quantity.csv", {"store Bun": 3}, "each row counts as one unit"),
        ("customer_over_location.csv", {"North": 10, "South": 50}, None),
        ("customer_as_retailer.csv", {"store P1": 5}, "'Customer ID'.*--retailer-column"),
        ("blank_customer.csv", {"store X1": 5, "store X2": 5}, "'CustomerID'.*--retailer-column"),
        ("shop_export.csv", {"Main S0": 2, "Main S1": 3}, None),
        ("id_loja.csv", {"Norte P": 10, "Sul P": 50}, None),
        ("letter_case.csv", {"Ashby": 50, "Brook": 80}, "'ASHBY' as 'Ashby'"),
        ("total_rows.csv", {"L1 M1": 10, "L1 M2": 2}, "skipped row 18, 19"),
        ("two_row_header.xlsx", {"North": 20, "South": 20}, None),
        ("quarters.csv", {"A": 50}, None),
        ("first_of_month.csv", {"store": 50}, "order dmy"),
    ],
)
def test_histories(file, means, warning):
    with pytest.warns(InputWarning, match=warning) if warning else warnings.catch_warnings(action="error"):
        rows = read_history(FAULTS / file).rows
    series = rows.filter(["retailer", "product"]).agg(" ".join, axis=1)
    by_date = rows.groupby([series, "date"]).quantity.sum()
    assert by_date.groupby(level=0).mean().to_dict() == pytest.approx(means, abs=0.1)


@pytest.mark.parametrize(
    ("read", "file", "message"),
    [
        (read_history, "error_as_name.xlsx", "row 3, column store: '#NUM!' is a spreadsheet error"),
        (read_history, "ditto_marks.csv", "line 3: a lone quote"),
        (load_scenario, "uncalculated.xlsx", "row 2, column sd.*open the workbook and save it"),
        (load_scenario, "formula_without_value.xlsx", "row 2, column capacity.*open the workbook and save it"),
        (load_scenario, "merged_capacity.xlsx", "merged cells B2:B3"),
        (load_scenario, "matrix_names", "'B1', 'B2', 'B3' match no retailer"),
    ],
)
def test_refusals(read, file, message):
    with pytest.raises(InputError, match=message):
        read(FAULTS / file)


def test_a_cell_shown_as_a_percentage_is_one():
    retailers = load_scenario(FAULTS / "percent.xlsx").to_dict()["retailers"]
    assert [retailer["service_level"] for retailer in retailers.values()] == [0.95, 0.98]


def test_a_visible_sheet_comes_before_a_hidden_one():
    with pytest.warns(InputWarning, match=r"sheet forecast, not sheet demand \(hidden\)"):
        assert load_scenario(FAULTS / "hidden_sheet.xlsx").demand.mean.tolist() == [[130, 130]]
