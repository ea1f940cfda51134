"""A column of periods or quantities in a file, and what is read from it."""

from simchain.files.history import read_history
from simchain.tabular.options import ReadOptions


def rows(path, options=None, **columns):
    return sorted(read_history(path, ReadOptions(**options or {}), **columns).rows.itertuples(index=False, name=None))


def column_file(write, dates=None, quantities=None, separator="\t"):
    cells = zip(dates or range(1, 99), quantities or [1] * 99, strict=False)
    return write("h.csv", "\n".join(f"{a}{separator}{b}" for a, b in [("period", "quantity"), *cells]))
