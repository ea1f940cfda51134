"""Periods as people write them: numbers, labels such as "Week 3", and dates in any common spelling."""

import datetime
import itertools
import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from simchain._errors import show
from simchain.tabular.cells import Cell, as_text

Period = int | datetime.date
_Readings = dict[str, datetime.date]
"""A cell's date under each order (dmy, mdy, ymd) that gives one."""

_ORDERS = ("dmy", "mdy", "ymd")
_SERIALS = range(20_000, 80_000)
"""Spreadsheets count days from 1899-12-30. These fall in 1954 to 2118, and far above any period's number."""
_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_NOISE = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|de|m|[年月日년월일]"
    r"|(mon|diens|donners|frei|sams|sonn)tag|mittwoch|(lun|mar|mercre|jeu|vendre|same)di|dimanche|er"
    r"|lunes|martes|miercoles|jueves|viernes|sabado|domingo|segunda|terca|quarta|quinta|sexta|feira"
)
_TIME = re.compile(r"[t ,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[-+]\d\d(:?\d\d)?)?$")
_MONTH_AND_TWO_DIGITS = re.compile(r"[a-z]+\W*\d\d|\d\d\W*[a-z]+")
_NUMBERED = re.compile(
    r"(?:period|per|p|t|week|wk|w|kw|month|m|day|d|quarter|qtr|q|woche|semaine|semana|sem|s)?"
    r"[ _.#-]*(\d{1,8})(?:[.,]0+)?"
)
_WEEK = re.compile(
    r"(?P<year>\d{4})[-/ ]*(?:w|wk|week|kw|s) ?(?P<week>\d\d?)|(?:w|wk|kw|week|s|semaine|semana) ?(\d\d?)[-/ ,]+(\d{4})"
)
_Q = r"(?:q|qtr|quart[a-z]*|t|trim[a-z]*)"
_QUARTER = (
    re.compile(rf"(?P<year>\d{{4}})[-/ ._]*{_Q}[ .]*0?(?P<part>[1-4])"),
    re.compile(rf"{_Q}[ .]*(?P<part>[1-4])[-/ ,._']+(?P<year>(\d\d){{1,2}})"),
    re.compile(rf"(?P<part>[1-4])(?:st|nd|rd|th|er|[eo.])? ?{_Q}[-/ ,']*(?P<year>(\d\d){{1,2}})"),
)
_YEARS = range(1800, 2201)
_FIRST_OF_1900S = 69
"""A year of two digits is in the 1900s from here on, as in POSIX."""
_STRAY_WEEKS = 2
"""So many cells such as 2030-40 among months are slips of the pen. With more, the column holds weeks."""
_REGULAR, _IRREGULAR = 0.75, 0.25
"""The share of the periods in their span that dates must fill to look like a series, and to look like none."""


def _plain(cell: Cell) -> str:
    text = as_text(cell)[:100].casefold()
    return text if text.isascii() else unicodedata.normalize("NFC", _without_accents(text))


def _without_accents(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


def month_number(cell: Cell) -> int | None:
    return _MONTHS.get(_plain(cell).rstrip("."))


def make_date(year: int, month: int, day: int) -> datetime.date | None:
    try:
        return datetime.date(year, month, day) if year in _YEARS else None
    except ValueError:
        return None


def week_start(year: int, week: int) -> datetime.date | None:
    """The Monday of an ISO week."""
    try:
        return datetime.date.fromisocalendar(year, week, 1) if year in _YEARS else None
    except ValueError:
        return None


def _certain(date: datetime.date | None) -> _Readings:
    return dict.fromkeys(_ORDERS, date) if date else {}


def _year(digits: str) -> int:
    return int(digits) if len(digits) != 2 else int(digits) + (2000 if int(digits) < _FIRST_OF_1900S else 1900)


def _read(cell: Cell, weeks: bool) -> int | _Readings:
    return _certain(cell) if isinstance(cell, datetime.date) else _read_text(_TIME.sub("", _plain(cell)), weeks)


@lru_cache(maxsize=20_000)
def _read_text(text: str, weeks: bool) -> int | _Readings:
    if re.fullmatch(r"\d{5}([.,]\d+)?", text) and int(text[:5]) in _SERIALS:
        return _certain(datetime.date(1899, 12, 30) + datetime.timedelta(int(text[:5])))
    if re.fullmatch(r"\d(\.\d+)?e\+?0?\d", text) and float(text).is_integer():
        return _read_text(str(int(float(text))), weeks)
    if numbered := _NUMBERED.fullmatch(text):
        digits = numbered[1]
        if len(digits) == 8:
            return _certain(make_date(int(digits[:4]), int(digits[4:6]), int(digits[6:])))
        return _year_and(int(digits[:4]), int(digits[4:]), weeks) if len(digits) == 6 else int(digits)
    if week := _WEEK.fullmatch(text):
        return _certain(week_start(int(week["year"] or week[4]), int(week["week"] or week[3])))
    if quarter := next(filter(None, (form.fullmatch(text) for form in _QUARTER)), None):
        return _certain(make_date(_year(quarter["year"]), 3 * int(quarter["part"]) - 2, 1))
    tokens = [token for token in re.findall(r"\d+|[^\W\d_]+", text) if not _NOISE.fullmatch(token)]
    numbers = [token for token in tokens if token.isdecimal()]
    names = [token for token in tokens if not token.isdecimal()]
    if any(len(number) not in (1, 2, 4) for number in numbers):
        return {}
    if len(names) == 1 and names[0] in _MONTHS:
        return _with_month_name(_MONTHS[names[0]], numbers)
    return {} if names else _all_digits(numbers, weeks)


def _year_and(year: int, part: int, weeks: bool) -> _Readings:
    return _certain(week_start(year, part) if weeks else make_date(year, part, 1))


def _with_month_name(month: int, numbers: list[str]) -> _Readings:
    if len(numbers) == 1:
        return _certain(make_date(_year(numbers[0]), month, 1))
    if len(numbers) != 2:
        return {}
    first, last = numbers
    year_last, year_first = make_date(_year(last), month, int(first)), make_date(_year(first), month, int(last))
    if 4 in (len(first), len(last)):
        return _certain(year_last or year_first)
    return {order: date for order, date in zip(_ORDERS, (year_last, year_last, year_first), strict=True) if date}


def _all_digits(numbers: list[str], weeks: bool) -> _Readings:
    if len(numbers) == 2:
        part, year = sorted(numbers, key=len)
        return _year_and(int(year), int(part), weeks)
    if len(numbers) != 3:
        return {}
    a, b, c = numbers
    if len(a) == 4:
        return _certain(make_date(int(a), int(b), int(c)))
    dates = (
        make_date(_year(c), int(b), int(a)),
        make_date(_year(c), int(a), int(b)),
        make_date(_year(a), int(b), int(c)),
    )
    return {order: date for order, date in zip(_ORDERS, dates, strict=True) if date}


def is_date(cell: Cell) -> bool:
    """A date by its spelling alone, so not a bare number."""
    if re.fullmatch(r"[-\d]\d*[.,]?\d*", as_text(cell)):
        return False
    found = _read(cell, False)
    return isinstance(found, dict) and bool(found)


def is_period(cell: Cell) -> bool:
    return _read(cell, False) != {} or _read(cell, True) != {}


def read_periods(
    cells: Sequence[Cell], order: str | None, weeks: bool = False
) -> tuple[list[Period | None], dict[int, str]]:
    """Read cells that belong together. Returns their periods (None if blank or bad) and the faults by position.

    `weeks` says that 2030-05 is a week, not a month. So does a cell such as 2030-40.
    """
    found = [_read(cell, weeks) for cell in cells]
    unread = [cell for cell, each in zip(cells, found, strict=True) if each == {}]
    if not weeks and sum(_read(cell, True) != {} for cell in unread) > _STRAY_WEEKS:
        return read_periods(cells, order, weeks=True)
    dated = {position: each for position, each in enumerate(found) if isinstance(each, dict) and each}
    orders = [order] if order else _likely_orders(list(dated.values()))
    periods = [each if isinstance(each, int) else each.get(orders[0]) for each in found]
    for position, each in dated.items():
        if len({each.get(order) for order in orders}) > 1:
            choices = " or ".join(f"{each[o]:%d %B %Y} (--date-order {o})" for o in orders if o in each)
            return periods, {position: f"{show(cells[position])} is ambiguous: it may be {choices}; give that option"}

    faults = _without_years(cells, periods)
    numbers_rule = sum(isinstance(period, int) for period in periods) > len(dated)
    for position, (cell, period) in enumerate(zip(cells, periods, strict=True)):
        if period is None and position in dated:
            faults[position] = f"{show(cell)} is no date in the order {orders[0]}; correct it, or set --date-order"
        elif period is None and as_text(cell):
            faults[position] = f"{show(cell)} is not a period; use a number such as 3, or a date such as 2030-01-31"
        elif period is not None and isinstance(period, int) != numbers_rule:
            faults[position] = f"{show(as_text(cell))} mixes dates with period numbers; use one kind throughout"
    return periods, faults


def _without_years(cells: Sequence[Cell], periods: list[Period | None]) -> dict[int, str]:
    """Spreadsheets show January 2012 as Jan-12. Where such months lie years apart, the numbers are days."""
    months = {
        position: period.year * 12 + period.month
        for position, period in enumerate(periods[:1000])
        if isinstance(period, datetime.date) and _MONTH_AND_TWO_DIGITS.fullmatch(_plain(cells[position]))
    }
    if not months or max(months.values()) - min(months.values()) < 4 * len(months):
        return {}
    return {min(months): f"{show(cells[min(months)])} seems to be a day without a year; write dates in full"}


def half_converted(cells: Sequence[Cell], periods: Sequence[Period | None]) -> bool:
    """Whether a spreadsheet made dates of the cells that fit its own order of day and month, and left the rest text."""
    days = [
        (cell, period.day) for cell, period in zip(cells, periods, strict=True) if isinstance(period, datetime.date)
    ]
    converted = [day for cell, day in days if isinstance(cell, datetime.date)]
    typed = [day for cell, day in days if isinstance(cell, str)]
    return len(converted) > 1 and len(typed) > 1 and max(converted) <= 12 < min(typed)


def _likely_orders(cells: list[_Readings]) -> list[str]:
    """The orders that read the most cells. A two-digit year is taken to come last, unless that scatters the dates."""
    dates = {order: [each[order] for each in cells if order in each] for order in _ORDERS}
    most = max(map(len, dates.values()))
    orders = [order for order in _ORDERS if len(dates[order]) == most]
    if most and len(orders) > 1 and "ymd" in orders:
        spans = {order: max(dates[order]) - min(dates[order]) for order in orders}
        if spans.pop("ymd") >= min(spans.values()):
            orders.remove("ymd")
    return orders


def regular_order(cells: Sequence[Cell], monthly: bool = False) -> str | None:
    """Of the orders that fit all of some ambiguous dates, the only one in which they are evenly spaced.

    1/1 to 1/12 of two years are 24 months, or twelve days of each January. `monthly` says that they are months.
    """
    found = [each for each in (_read(cell, False) for cell in cells) if isinstance(each, dict) and each]
    orders = _likely_orders(found)
    dates = {order: sorted({each[order] for each in found if order in each}) for order in orders}
    if len({tuple(each) for each in dates.values()}) < 2 or min(map(len, dates.values())) < 3:
        return None
    shares = {order: _filled_share(each, monthly) for order, each in dates.items()}
    regular = [order for order, share in shares.items() if share >= _IRREGULAR]
    return regular[0] if len(regular) == 1 and shares[regular[0]] >= _REGULAR else None


def _filled_share(dates: list[datetime.date], monthly: bool) -> float:
    same_day = len({date.day for date in dates}) == 1
    if monthly and not same_day:
        return 0.0
    times = [date.year * 12 + date.month if same_day else date.toordinal() for date in dates]
    step = math.gcd(*(time - times[0] for time in times))
    return len(times) / ((times[-1] - times[0]) / step + 1)


def read_labels(
    cells: Sequence[Cell], order: str | None, weeks: bool = False
) -> tuple[list[Period | None], dict[int, str]]:
    """Like `read_periods`, where each period has one label. A run of month names counts from 1."""
    months = [month_number(cell) or 0 for cell in cells if as_text(cell)]
    if months and all(month == (months[0] + step - 1) % 12 + 1 for step, month in enumerate(months)):
        numbers = itertools.count(1)
        return [next(numbers) if as_text(cell) else None for cell in cells], {}
    return read_periods(cells, order, weeks)
