"""One table has one reading: as text or as typed cells, packed or not, and with few rows or many."""

import datetime
import gzip
import random

import pandas as pd
import pytest
from tabular.columns import rows

from simchain.tabular.numbers import grouped_numbers, readings

STORES = ["001", "01", "1", "NA", "1e3", "9.10", "São Paulo", "a,b"]


def generated(seed, count):
    luck, first = random.Random(seed), datetime.datetime(2030, 1, 7)
    days = (first + datetime.timedelta(days=day) for day in range(count // len(STORES)))
    return sorted(
        (store, day, round(luck.uniform(0, 3000), luck.choice([0, 1, 3]))) for day in days for store in STORES
    )


@pytest.mark.parametrize(("seed", "count"), [(0, 24), (1, 24), (2, 2400)])
def test_a_generated_history_reads_alike_in_every_form(write, tmp_path, seed, count):
    expected = generated(seed, count)
    frame = pd.DataFrame(expected, columns=["store", "date", "qty"])
    text = frame.to_csv(index=False)
    (tmp_path / "h.csv.gz").write_bytes(gzip.compress(text.encode()))
    forms = [
        frame,
        tmp_path / "h.csv.gz",
        write("titled.csv", f"Sales by day\n\n{text}"),
        write("noted.csv", f'"Sales\nby day"\n{text}'),
        write("german.csv", frame.to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%Y")),
        write("h.xlsx", {"Data": [list(frame), *map(list, expected)]}),
    ]
    for form in forms:
        assert rows(form, {"date_order": "dmy"}) == expected, form


@pytest.mark.parametrize("mark", ["point", "comma"])
def test_many_amounts_at_once_are_read_as_each_would_be(mark):
    luck, count = random.Random(0), 0
    for _ in range(3000):
        cell = "".join(luck.choices(["1", "200", "05", ".", ",", "-", " ", "€", "$"], k=luck.randint(1, 5)))
        if cell.strip() and (together := grouped_numbers([cell], mark)) is not None:
            assert together[0] == readings(cell)[mark == "comma"], cell
            count += 1
    assert count > 200
