"""A CSV file has one reading, whatever its size and whichever parser splits it."""

import csv
import io
import random

import numpy as np
import pytest
from tabular.columns import rows

from simchain.tabular.formats.splitting import split_grid
from simchain.tabular.formats.text import parsed_grid

NUMBERS = [
    "",
    "1",
    "001",
    "-4",
    "1.200",
    "1.5",
    "0.1234567890123456789",
    "12345678",
    "123456789",
    "5.",
    ".5",
    "-",
    "1-2",
]
TEXTS = [
    "NA",
    "nan",
    "True",
    "1e3",
    "+5",
    "1,200",
    "a;b",
    "a\tb",
    " x",
    "x ",
    " ",
    "\xa0",
    "é",
    "店舗 1号",
    "Store 10",
    "n" * 70,
]
AWKWARD = ['5" nails', '"', '""', "two\nlines", "a\rb", "\x00"]


def generated(luck):
    """A table as any of many programs might write it, with titles, blank lines and ragged rows."""
    separator, ending = luck.choice(",;\t|"), luck.choice(["\n", "\r\n", "\r"])
    kinds = [NUMBERS, NUMBERS + TEXTS, NUMBERS + TEXTS + AWKWARD]
    pools = [luck.sample(luck.choices(kinds, [5, 5, 1])[0], 4) for _ in range(luck.randint(1, 5))]
    quoting, text = luck.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), io.StringIO(newline="")
    for _ in range(luck.randint(1, 12)):
        cells = [luck.choice(pool) for pool in pools][: luck.choice([9, 9, 9, 2, 1, 0])]
        csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending).writerow(cells)
    written = text.getvalue().replace(separator, separator + " " * luck.choice([0, 0, 2]))
    return (written.removesuffix(luck.choice(["", ending])) or "x").encode(), separator


def all_about(column, chosen):
    part = column.take(chosen)
    numbers = [part.numbers(point) for point in (False, True)]
    cells = [part[row] for row in range(len(chosen))]
    return cells, part.values, part.codes, part.sample(2), part.variety, part.filled, numbers


def is_the_same_by_both(data, separator):
    """False if only Python's parser takes it."""
    if (split := split_grid(data, separator)) is None:
        return False
    parsed = parsed_grid(data, separator)
    assert split.widths.tolist() == parsed.widths.tolist(), data
    every = np.arange(len(parsed.widths))
    for own, other in zip(split.columns, parsed.columns, strict=True):
        for chosen in (every, every[:0:-2]):
            np.testing.assert_equal(all_about(own, chosen), all_about(other, chosen), repr(data))
    return True


def test_generated_tables_are_split_as_python_parses_them():
    luck = random.Random(0)
    assert sum(is_the_same_by_both(*generated(luck)) for _ in range(200)) > 140


def test_so_is_any_jumble_of_quotes_and_separators_that_is_split_at_all():
    luck = random.Random(1)
    jumbles = ("".join(luck.choices('"",, \n\ra1', k=luck.randint(1, 9))).encode() for _ in range(1000))
    assert sum(is_the_same_by_both(data, ",") for data in jumbles) > 300


@pytest.mark.parametrize("weeks", [3, 3000])
@pytest.mark.parametrize(("decimal", "quantity"), [("comma", 1200), ("point", 1.2)])
def test_codes_and_amounts_are_read_alike_at_any_size(write, weeks, decimal, quantity):
    sold = [(f"{store:03}", week) for store in range(1, 9) for week in range(1, weeks + 1)]
    path = write("h.csv", "\n".join(["store;period;qty", *(f"{store};{week};1.200" for store, week in sold)]))
    assert rows(path, {"decimal": decimal}) == [(*each, quantity) for each in sold]


def test_decimals_are_the_floats_that_python_reads():
    luck = random.Random(2)
    texts = [f"{luck.uniform(-1, 1) * 10 ** luck.randint(0, 12):.{luck.randint(0, 9)}f}" for _ in range(5000)]
    (column,) = split_grid("\n".join(texts).encode(), ",").columns
    assert column.numbers(point=True).tolist() == list(map(float, texts))
