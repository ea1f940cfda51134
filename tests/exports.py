"""Reading one export as `order` would, and following each remedy that a refusal prints.

The store Quay sells Oats and Rye, which come in packs of 12. Today is 2030-07-01.
"""

import datetime
import re
import warnings
from pathlib import Path

from simchain import InputError, InputWarning, Scenario
from simchain.api.inputs import Inputs
from simchain.operations.position import position_at

GOODS = {"mean": 100, "sd": 2, "holding_cost": 1, "pack_size": 12}
SCENARIO = Scenario.from_dict(
    {
        "periods": 2,
        "start": "2030-07-01",
        "period_unit": "week",
        "suppliers": {"Mill": {}},
        "retailers": {"Quay": {"products": {"Oats": GOODS, "Rye": GOODS}}},
        "lanes": {"Mill": {"Quay": 1}},
    }
)


def csv(text, name="export.csv"):
    """Lines are parted by " | "."""
    Path(name).write_text(text.replace(" | ", "\n") + "\n", encoding="utf-8")
    return name


def weekly(header, *rows, weeks=10):
    """The same rows in each week, with its date for {} and its number for {n}."""
    days = (datetime.date(2030, 6, 24) - datetime.timedelta(weeks=week) for week in reversed(range(weeks)))
    return " | ".join([header, *(row.format(day, n=n) for n, day in enumerate(days) for row in rows)])


def _inputs(**tables):
    return Inputs.of("order", None, tables, {}, is_usual=True)


def sold(file):
    """The weekly mean of the only series, or else those of all by product."""
    rows = _inputs(sales=file).sales().history.rows
    means = rows.groupby("product" if "product" in rows else "retailer")["quantity"].sum() / rows["date"].nunique()
    return float(means.iloc[0]) if len(means) == 1 else means.to_dict()


def position(stock=None, orders=None):
    inputs = _inputs(stock=stock or csv("store,product,stock | Quay,Oats,0", "count.csv"), open_orders=orders)
    return position_at(SCENARIO, 0, *inputs.position(SCENARIO, None), complete=False)


def free(file):
    """The Oats that can be sold, with any that are under way."""
    found = position(stock=file)
    return float(found.on_hand[0] + found.undated[0] + found.due[:, 0].sum())


def coming(file):
    found = position(orders=file)
    return float(found.undated[0] + found.due[:, 0].sum())


def due_in(file):
    """The weeks until the first Oats come."""
    return next((week for week, amount in enumerate(position(orders=file).due[:, 0]) if amount), None)


def remedies(message):
    """The lines to paste for each reading of the first doubt."""
    first = re.split(r"\n\n  (?=\S)", message)[0]
    return re.findall(r"(?m)^# .*\n(?:\S.*(?:\n|$))+", first)


def outcome(read, file):
    """What a file comes to. If it is refused, a list of the outcomes with each remedy pasted into the set-up."""
    setup = Path("simchain.toml")
    before = setup.read_text(encoding="utf-8") if setup.exists() else ""
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return read(file)
    except InputError as error:
        if not (blocks := remedies(str(error))):
            raise
    found = []
    for block in blocks:
        assert block not in before, "the remedy changed nothing"
        setup.write_text(f"{before}\n{block}", encoding="utf-8")
        found.append(outcome(read, file))
    setup.write_text(before, encoding="utf-8")
    return found
