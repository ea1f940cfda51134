"""Some systems give an order's status, date and place on its first line only."""

from collections.abc import Iterable

import numpy as np

from simchain.files.exports import signs
from simchain.files.exports.meanings import columns_of
from simchain.files.exports.survey import Survey


def complete_lines(survey: Survey, states: Iterable[int]) -> None:
    """Give the further lines what their first line says, in the columns of `states` too."""
    table = survey.table
    goods = [*survey.roles.get("product", ()), *columns_of(table, "product")]
    numbers = [*columns_of(table, "document"), *(c for c in table.unused() if signs.ORDER_NUMBER(table.titles[c]))]
    for number in (table.columns[column] for column in numbers if goods):
        further = ~number.filled | (np.diff(number.codes, prepend=-1) == 0)
        # What repeats must be the order's number, and not a fact that most orders share.
        if not further.any() or further[0] or len(number.values) < (~further).sum():
            continue
        heads = [column for column, cells in enumerate(table.columns) if (cells.filled == ~further).all()]
        # One column that is blank on one order's further lines may be a mark on its first line alone.
        if len(heads) > 1 or (heads and (~further).sum() > 1):
            further &= np.logical_or.reduce([table.columns[column].filled for column in goods])
            named = [column for role in ("retailer", "date", "due") for column in survey.roles.get(role, ())]
            places = columns_of(table, "site", "depot", "customer", "area")
            words = [
                column for column in heads if not survey.holds_numbers(column) and table.columns[column] is not number
            ]
            for column in {*states, *named, *places, *words}:
                if not table.columns[column].filled[further].any():
                    table.fill_down(column, further)
            return
