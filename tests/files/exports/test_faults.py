"""Exports that gave a wrong order, each with its right reading. A list has one for each remedy that is printed."""

from pathlib import Path

import pytest
from exports import coming, due_in, free, outcome, position, sold

from simchain import InputWarning

FAULTS = Path(__file__).with_name("faults")


@pytest.mark.parametrize(
    ("name", "right"),
    [
        *(("open_" + name, 60) for name in ("unit_cas", "unit_box_of_12", "order_unit", "further_lines")),
        *(("open_" + name, 0) for name in ("status_words", "po_status", "deletion_flag", "other_item_counted")),
        ("open_conversion_factor", 120),
        ("open_percent_received", 18),
        ("open_still_to_deliver", 20),
        ("open_qty_cancelled", 20),
        ("open_id_and_name", 60),
        ("open_item_no", 60),
        *(("sales_" + name, 100) for name in ("stock_qty", "returns_positive", "movement_types", "void_flag")),
        ("sales_future_row", 100),
        ("sales_total_money", [100 * 49_500]),
        ("sales_variants", [{"Candle - Large": 30, "Candle - Small": 70}, 100]),
        ("sales_item_no", {"A-10": 70, "B-20": 30}),
        ("stock_expired_lot", 20),
        ("stock_unavailable", 70),
        ("stock_sublocation", 300),
        *(("stock_" + name, 100) for name in ("plant_and_bin", "not_stocked", "portuguese", "total_row_with_unit")),
        ("stock_actual_qty", [70 + 60, 70]),
    ],
)
def test_the_right_reading(name, right):
    read = {"open": coming, "sales": sold, "stock": free}[name.partition("_")[0]]
    assert outcome(read, FAULTS / f"{name}.csv") == right


def test_an_order_is_due_when_it_is_required_and_not_when_it_was_placed():
    assert outcome(due_in, FAULTS / "open_required_by.csv") == 14


def test_an_old_count_and_a_row_far_past_the_rest_are_named():
    assert "The count is stale: it is of 2030-03-04, 119 days" in position(FAULTS / "stock_old_count.csv").warnings[0]
    with pytest.warns(InputWarning, match="left out row 22: from 2027-02-15 on, 63 days after"):
        sold(FAULTS / "sales_future_row.csv")
