"""What the readers of workbooks share."""

import datetime
import re
from collections.abc import Iterator
from contextlib import contextmanager

from simchain._errors import InputError
from simchain.tabular.cells import Cell, Percent


@contextmanager
def damage_as(message: str) -> Iterator[None]:
    """A damaged file fails in its library, in zipfile or in the XML parser with nearly any type of exception."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:
        raise InputError(message) from None


def as_shown(value: object, number_format: str = "") -> Cell:
    """A cell's value, with what its format adds: the leading zeros of a code, or a percent sign."""
    if isinstance(value, str):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in number_format and "%" in re.sub(r'"[^"]*"|[\\_].', "", number_format):
            return Percent(value)
        if number_format.startswith("00") and not number_format.strip("0") and float(value).is_integer():
            return f"{int(value):0{len(number_format)}}"
        return value
    if isinstance(value, datetime.date):
        return value.date() if isinstance(value, datetime.datetime) else value
    return str(value)
