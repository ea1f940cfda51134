"""A sweep over the overall fill rate, set against one target for all."""

from simchain.report.listing import Listing
from simchain.report.text import amount, percent
from simchain.whatif.one_for_all import OVERALL, stock_key
from simchain.whatif.outcomes import Row
from simchain.whatif.sweeping import point_label

_OVERSHOT = 0.5
"""A plan that leaves less than this share of what it may unserved is held up by something else."""


def stock_name(row: Row) -> str:
    return stock_key(row).replace("_", " ")


def saving_sentences(rows: list[Row]) -> list[str]:
    known = [row for row in rows if row["stock_saving"] is not None]
    if not known:
        return []
    last = known[-1]
    size = f"{percent(abs(last['stock_saving']), 0)} {'less' if last['stock_saving'] >= 0 else 'more'}"
    return [f"At {point_label(last)}, the {stock_name(last)} is {size} than with one target for all."]


def saving_listings(rows: list[Row], for_all: list[Row]) -> list[Listing]:
    key, stock = stock_key(rows[0]), stock_name(rows[0])
    own = [
        [
            point_label(row),
            percent(row["fill_rate"]),
            amount(row[key]),
            amount(row["one_for_all_stock"]),
            percent(row["stock_saving"], 1),
        ]
        for row in rows
        if row["feasible"]
    ]
    theirs = [
        [
            point_label(row).replace("overall fill rate", "each at", 1),
            percent(row["fill_rate"]),
            amount(row[key] if row["feasible"] else None),
            row["verdict"],
        ]
        for row in for_all
    ]
    listings = [
        Listing(
            "Stock for the same service", ["point", "demand served", stock, "with one target for all", "saving"], own
        ),
        Listing("One fill rate for all", ["point", "demand served", stock, "verdict"], theirs),
    ]
    return [listing for listing in listings if listing.rows]


def saving_notes(rows: list[Row]) -> list[str]:
    notes = ["The stock with one target for all is read off its curve, at the same share of demand served."]
    served = (row for row in rows if row["feasible"] and row["fill_rate"] is not None)
    if any(1 - row["fill_rate"] < _OVERSHOT * (1 - row[OVERALL]) for row in served):
        notes.append(
            "Some plans serve well over the overall fill rate. The other targets and the shortage costs still hold: "
            "to let it decide alone, set service_level = 0."
        )
    return notes
