"""What each stock point has and awaits today, from a stock count and open orders as `files.stock` reads them."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simchain._errors import MOST_PROBLEMS, InputError, Problem, counted, show, some, suggest
from simchain.model.arrays import Bools, Floats, Ints
from simchain.model.calendar import Calendar
from simchain.model.names import folded, site_within
from simchain.model.network import NONE, Point
from simchain.model.scenario import Scenario

_LATEST = 10_000
"""Periods from today. Whatever is due later still is as good as due then."""
_STALE_DAYS = {"day": 3, "week": 7, "month": 15, "quarter": 31}
"""A count that is this old, by the length of a period, no longer tells today's stock."""


@dataclass(frozen=True, eq=False)
class Position:
    on_hand: Floats  # point: free stock before today's arrivals, less any backlog; NaN if it was not counted
    due: Floats  # periods from today, point: the dated open orders; row 0 arrives today
    undated: Floats  # point: under way, with no date
    overdue: Floats  # point: the part of row 1 of `due` that should have come before today
    warnings: tuple[str, ...] = ()

    @classmethod
    def opening(cls, scenario: Scenario) -> "Position":
        """As the scenario itself states it for period 1."""
        none = np.zeros(len(scenario.points))
        return cls(scenario.points.initial_inventory, scenario.points.on_order, none, none)


def names_of(scenario: Scenario, chosen: Bools, amounts: Floats | None = None) -> str:
    """Some stock points for a message, each perhaps with an amount."""
    names = scenario.points.names
    return some(names[j] if amounts is None else f"{names[j]} ({amounts[j]:,.6g})" for j in np.flatnonzero(chosen))


def position_at(
    scenario: Scenario,
    period: int,
    stock: pd.DataFrame,
    orders: pd.DataFrame | None,
    *,
    complete: bool = True,
    closed: Bools | None = None,
) -> Position:
    """The position at the start of `period` (from 0). Raises InputError if a `complete` count lacks a stock point.

    Open `orders` replace the count's in_transit. With neither, the scenario's own on_order is taken to stand.
    Warehouses that are `closed` (source) need no count.
    """
    notes = list(_staleness(stock, scenario.calendar, period))
    count, strangers = _placed(scenario, stock, notes)
    count = _fresh(count, scenario.calendar.first_day(period) if scenario.calendar else None, notes)
    on_hand = _free_stock(scenario, count, notes)
    if closed is not None:
        on_hand[np.isnan(on_hand) & np.append(closed, False)[scenario.points.source]] = 0
    if complete and np.isnan(on_hand).any():
        raise _incomplete(scenario, np.isnan(on_hand), strangers, stock["source"].iloc[0])
    if len(strangers):
        notes.append(f"Counted but not in the plan, and left out: {some(map(show, strangers['name']))}.")

    coming = count[count["kind"] == "in_transit"]
    if orders is not None:
        stated, (coming, strangers) = coming, _placed(scenario, orders, notes)
        if len(strangers):
            notes.append(f"On order but not in the plan, and left out: {some(map(show, strangers['name']))}.")
        if len(stated) and (differs := ~np.isclose(_total(scenario, stated), _total(scenario, coming))).any():
            where = names_of(scenario, differs)
            notes.append(f"The count's in_transit differs from the open orders at {where}; the open orders were used.")
    elif coming.empty:
        return _as_planned(scenario, period, on_hand, notes)

    coming = coming[coming["quantity"] > 0]
    dated = coming[coming["due"].notna()]
    wait = _periods_of(scenario, dated) - period
    overdue = _total(scenario, dated[wait < 0])
    if overdue.any():
        notes.append(f"Overdue, and now expected next period: orders for {names_of(scenario, overdue > 0, overdue)}.")
    wait = np.where(wait < 0, 1, np.minimum(wait, _LATEST))
    due = np.zeros((wait.max(initial=1) + 1, len(on_hand)))
    np.add.at(due, (wait, dated["point"].to_numpy(int)), dated["quantity"].to_numpy(float))
    return Position(on_hand, due, _total(scenario, coming[coming["due"].isna()]), overdue, tuple(dict.fromkeys(notes)))


def _as_planned(scenario: Scenario, period: int, on_hand: Floats, notes: list[str]) -> Position:
    due, none = scenario.points.on_order[period:], np.zeros(len(on_hand))
    unstated = "The stock has no in_transit column and no open orders were given, so"
    if due.any():
        where = names_of(scenario, due.sum(axis=0) > 0, due.sum(axis=0))
        notes.append(f"{unstated} only the scenario's on_order is taken to be under way: {where}.")
    elif scenario.lanes.longest_lead.any():
        notes.append(f"{unstated} nothing is taken to be under way.")
    return Position(on_hand, due, none, none, tuple(notes))


def _total(scenario: Scenario, rows: pd.DataFrame) -> Floats:
    sums = np.bincount(rows["point"].to_numpy(int), rows["quantity"].to_numpy(float), len(scenario.points))
    return sums.astype(float)


def _free_stock(scenario: Scenario, count: pd.DataFrame, notes: list[str]) -> Floats:
    """Only a retailer whose customers wait can have less than nothing."""
    stocked = count[count["kind"] == "on_hand"]
    spellings = stocked.drop_duplicates(["point", "retailer", "product"])
    twins = spellings[spellings.duplicated(["point", "folded"])]
    if len(twins):
        raise _refusal(
            twins, (f"{show(name)} is there in another spelling too; keep one row" for name in twins["name"])
        )
    on_hand, can_owe = _total(scenario, stocked), scenario.points.is_retail & scenario.backorders
    if (negative := (on_hand < 0) & ~can_owe).any():
        notes.append(f"Negative counts were taken as 0: {names_of(scenario, negative, on_hand)}.")
    free = np.where(negative, 0, on_hand) - _total(scenario, count[count["kind"].isin(["reserved", "backlog"])])
    if (promised := (free < 0) & ~can_owe).any():
        where = names_of(scenario, promised)
        notes.append(f"More is reserved or owed than is on hand at {where}; the free stock was taken as 0.")
    return np.where(np.isin(np.arange(len(free)), stocked["point"]), np.where(promised, 0.0, free), np.nan)


def _respelled(names: Iterable[str], defined: set[str]) -> dict[str, str]:
    """Of the names that are not defined, those that fold like exactly one that is."""
    alike, spelled = Counter(map(folded, defined)), {folded(name): name for name in defined}
    return {name: spelled[folded(name)] for name in sorted(set(names) - defined) if alike[folded(name)] == 1}


def _within(names: Iterable[str], sites: set[str]) -> dict[str, str]:
    """Of the names that are no site, those of a place in one, such as "Quay/Shelf 2"."""
    spelled = {folded(site): site for site in sorted(sites)}
    return {name: spelled[site] for name in sorted(set(names) - sites) if (site := site_within(name, spelled))}


def _fresh(count: pd.DataFrame, today: datetime.date | None, notes: list[str]) -> pd.DataFrame:
    """The count with nothing in the lots that have expired."""
    lots = count[count["expires"].notna() & (count["quantity"] != 0)]
    if today is None:
        notes += ["The plan has no dates, so lots count whenever they expire."] * bool(len(lots))
        return count
    first, last = (lots["expires"].map(pick).astype(object) for pick in (min, max))
    if len(unclear := lots[(first < today) & (last >= today)].drop_duplicates("place")):
        remedy = "give --date-order dmy or mdy"
        raise _refusal(unclear, (f"expires on {days[0]} or on {days[-1]}; {remedy}" for days in unclear["expires"]))
    expired = lots[last < today]
    if len(lost := expired[expired["kind"] == "on_hand"].groupby("name", sort=False)["quantity"].sum()):
        notes.append(f"Expired, and left out of the count: {some(f'{name} ({n:,.6g})' for name, n in lost.items())}.")
    return count.assign(quantity=count["quantity"].where(~count.index.isin(expired.index), 0.0))


def _staleness(stock: pd.DataFrame, calendar: Calendar | None, period: int) -> Iterator[str]:
    """Where day and month could be swapped, the reading that is nearest to today holds."""
    if calendar is None or stock["count_days"].isna().all():
        return
    today = calendar.first_day(period)
    day = min(min(days, key=lambda day: abs(day - today)) for days in set(stock["count_days"].dropna()))
    if (age := (today - day).days) >= _STALE_DAYS[calendar.unit]:
        yield (
            f"The count is stale: it is of {day}, {counted(age, 'day')} before {today}, "
            "and was taken as today's stock all the same. Give a newer one."
        )


def _placed(scenario: Scenario, rows: pd.DataFrame, notes: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of the scenario's stock points, in units and with each one's `point`; and a row for each stranger."""
    points = scenario.points
    sites = {name.retailer for name in points.names}
    retailer, product = rows["retailer"].tolist(), rows["product"].tolist()
    if retailer and not any(retailer):
        if len(sites) > 1:
            raise InputError(f"has no retailer column, but the plan has {len(sites)} sites; add one", source=_of(rows))
        retailer = [points.names[0].retailer] * len(rows)
    respelled = _respelled(retailer, sites)
    places = _within(set(retailer) - set(respelled), sites)
    if places:
        notes.append(f"Taken as places within a site, and added to it: {some(map(show, places))}.")
    spelling = [(name if name in places else "", folded(good)) for name, good in zip(retailer, product, strict=True)]
    retailer = [respelled.get(name) or places.get(name, name) for name in retailer]
    if not points.have_products:
        if len(set(product)) > 1:
            notes.append("The plan has no products, so each retailer's products were summed.")
        product = [None] * len(rows)
    elif product and not any(product):
        if len(points) > len(sites):
            raise InputError("has no product column, but the plan has several products; add one", source=_of(rows))
        product = list(map(dict(points.names).get, retailer))
    else:
        goods = _respelled(product, {name.product or "" for name in points.names})
        product, respelled = [goods.get(name, name) for name in product], respelled | goods
    if respelled:
        notes.append(f"Taken as the plan spells them: {some(dict.fromkeys(respelled.values()))}.")

    index, names = {name: j for j, name in enumerate(points.names)}, list(map(Point, retailer, product))
    point = np.array([index.get(name, NONE) for name in names], dtype=int)
    rows = rows.assign(point=point, name=list(map(str, names)), folded=pd.Series(spelling, rows.index, object))
    known = rows[point != NONE]
    in_cases, pack = known["in_cases"].to_numpy(bool), points.pack_size[point[point != NONE]]
    unsized = known[in_cases & (pack == 0)].drop_duplicates("point")
    if len(unsized):
        remedy = "set its pack_size in the scenario, add a pack_size column, or give the amount in units"
        raise _refusal(unsized, (f"{show(name)} is in cases of unknown size; {remedy}" for name in unsized["name"]))
    known = known.assign(quantity=known["quantity"] * np.where(in_cases, pack, 1))
    return known, rows[point == NONE].drop_duplicates("name")


def _periods_of(scenario: Scenario, rows: pd.DataFrame) -> Ints:
    """The period (from 0) in which each row is due."""
    calendar, due = scenario.calendar, rows["due"].tolist()
    days = {day for day in due if isinstance(day, datetime.date)}
    if days and calendar is None:
        remedy = "give the scenario a start and a period_unit, or give the number of the period in which each is due"
        raise InputError(f"has due dates, but the plan's periods have none; {remedy}", source=_of(rows))
    periods = {day: calendar.period_of(day) for day in days} if calendar else {}
    return np.array([periods[when] if when in periods else when - 1 for when in due], dtype=int)


def _of(rows: pd.DataFrame) -> str:
    return str(rows["source"].iloc[0])


def _refusal(rows: pd.DataFrame, messages: Iterable[str]) -> InputError:
    return InputError(*map(Problem, rows["place"][:MOST_PROBLEMS], messages), source=_of(rows))


def _incomplete(scenario: Scenario, missing: Bools, strangers: pd.DataFrame, source: str) -> InputError:
    lacking = [str(scenario.points.names[j]) for j in np.flatnonzero(missing)]
    problems = [
        Problem(place, f"{show(name)} is not in the plan; {suggest(name, lacking)}")
        for place, name in zip(strangers["place"][:MOST_PROBLEMS], strangers["name"], strict=False)
    ]
    lack = f"has no row for {some(lacking)}; give the stock of each, with 0 for none"
    return InputError(lack, *problems, source=source)
