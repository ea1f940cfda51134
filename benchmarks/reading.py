"""Time and memory of reading a sales history, as it grows and beside a bare pandas read of the same file.

Run: python -m benchmarks.reading [--workbook]
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.tables import header, row
from simchain.files.history import read_history
from simchain.tabular.writing import write_tables

SIZES = (250_000, 500_000, 1_000_000)
DAYS = 1000


def write_history(path: Path, rows: int, formatted: bool) -> None:
    """Nearly every quantity is distinct, which is the reader's slowest case."""
    dates = pd.date_range("2030-01-01", periods=DAYS).strftime("%d.%m.%Y" if formatted else "%Y-%m-%d")
    quantities = np.random.default_rng(0).uniform(0, 100_000, rows).round(2)
    german = str.maketrans(",.", ".,")
    frame = pd.DataFrame(
        {
            "store": np.repeat([f"Store {number}" for number in range(rows // DAYS)], DAYS),
            "date": np.tile(dates, rows // DAYS),
            "sales": [f"{value:,.2f} €".translate(german) for value in quantities] if formatted else quantities,
        }
    )
    if path.suffix == ".xlsx":
        write_tables({"sales": frame}, path)
    else:
        frame.to_csv(path, index=False, sep=";" if formatted else ",")


def read_with_pandas(path: Path) -> None:
    if path.suffix == ".xlsx":
        pd.read_excel(path)
    else:
        pd.read_csv(path, sep=";" if "formatted" in path.name else ",")


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(read: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """Processor seconds, and the growth of peak memory."""
    memory, start = peak_megabytes(), time.process_time()
    read(path)
    return time.process_time() - start, peak_megabytes() - memory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workbook", action="store_true", help="also read the smallest size as .xlsx")
    names = ["plain.csv", "formatted.csv", *(["plain.xlsx"] if parser.parse_args().workbook else [])]
    header(
        "Reading a history", "file", "rows", "seconds", "MB", "time / smallest", "memory / smallest", "time / pandas"
    )
    # Peak memory only ever rises, so every step gets a process of its own.
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with fresh, tempfile.TemporaryDirectory() as folder:
        for name in names:
            path, smallest = Path(folder, name), None
            for rows in SIZES[:1] if path.suffix == ".xlsx" else SIZES:
                fresh.submit(write_history, path, rows, "formatted" in name).result()
                seconds, memory = fresh.submit(measure, read_history, path).result()
                bare, _ = fresh.submit(measure, read_with_pandas, path).result()
                smallest = smallest or (seconds, memory)
                ratios = seconds / smallest[0], memory / smallest[1], seconds / bare
                row(name, f"{rows:,}", f"{seconds:.1f}", f"{memory:.0f}", *(f"{ratio:.1f}" for ratio in ratios))


if __name__ == "__main__":
    main()
