"""The public holidays of a place, each under one name in all years, and the periods around them."""

import datetime
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from simchain._errors import InputError, show, suggest
from simchain.model.arrays import Bools
from simchain.model.sales.periods import Sales

Days = dict[str, list[datetime.date]]

_AROUND_A_HOLIDAY = {"day": range(-4, 2), "week": range(-1, 2)}
"""The periods that each get an effect, counted from the one that holds the holiday. Longer units have that one only."""
_OF_ONE_YEAR = re.compile(r" \((estimated|substituted from [^)]*)\)|\b\d+(st|nd|rd|th) (?=Anniversary)")
"""What the library adds to an English name in some years only."""
_A_YEAR_LATER = range(364, 372)
"""The days from a holiday to its successor: the same date, or the same weekday of the month."""


def holiday_periods(place: str, sales: Sales, periods: int) -> dict[str, Bools]:
    """The periods at and around each public holiday of a country, such as US, or of a region, such as DE-BY."""
    if sales.calendar is None:
        raise InputError("has numbered periods, in which --holidays cannot be placed; give dates, or leave it out")
    days = holiday_days(place, range(sales.calendar.start.year, sales.calendar.first_day(periods).year + 2))
    found: dict[bytes, tuple[str, Bools]] = {}
    for offset in sorted(_AROUND_A_HOLIDAY.get(sales.unit, [0]), key=abs):
        for name, dates in days.items():
            held = sales.calendar.periods_of(np.array(dates, dtype="datetime64[D]"))
            flags = np.isin(np.arange(periods), held + offset)
            # A holiday that never leaves its month is part of the yearly season.
            if flags.any() and (sales.unit in _AROUND_A_HOLIDAY or len({date.month for date in dates}) > 1):
                found.setdefault(flags.tobytes(), (f"{name} {offset:+}", flags))
    return dict(found.values())


def holiday_days(place: str, years: range) -> Days:
    # Easter is a Sunday, so few countries list it.
    days: Days = {"Easter": [(pd.Timestamp(year, 1, 1) + pd.offsets.Easter()).date() for year in years]}
    for day, name in _listed(place, years):
        days.setdefault(_OF_ONE_YEAR.sub("", name), []).append(day)
    # A holiday that was renamed, as the Queen's birthday became the King's, goes on under its old name.
    for name in list(days):
        earlier = (old for old, dates in days.items() if (days[name][0] - dates[-1]).days in _A_YEAR_LATER)
        if old := next(earlier, None):
            days[old] += days.pop(name)
    return days


def _listed(place: str, years: range) -> Iterator[tuple[datetime.date, str]]:
    """In English, since the library would otherwise take the language of this computer or of that country."""
    import holidays  # slow to import

    country, _, region = place.upper().partition("-")
    countries = holidays.list_supported_countries()
    if country not in countries:
        raise InputError(f"--holidays {show(place)} is no country's code; give one such as US, GB or DE-BY")
    regions = {name.upper(): name for name in countries[country]}
    if region and region not in regions:
        raise InputError(f"--holidays {show(place)} names no region of {country}; {suggest(region, regions)}")
    table = holidays.country_holidays(country, regions.get(region), years, observed=False, language="en_US")
    return ((day, name) for day in sorted(table) for name in table.get_list(day))
