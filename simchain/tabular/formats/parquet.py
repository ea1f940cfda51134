"""Parquet files, for which pandas needs pyarrow."""

import io
from collections.abc import Collection
from pathlib import Path

from simchain._errors import InputError
from simchain.tabular.formats import Sheet
from simchain.tabular.formats.frames import frame_grid
from simchain.tabular.formats.spreadsheets import damage_as
from simchain.tabular.grids import check_size
from simchain.tabular.options import ReadOptions


def sheets(data: bytes, path: Path, options: ReadOptions, words: Collection[str]) -> list[Sheet]:
    try:
        from pyarrow.parquet import ParquetFile  # type: ignore[import-untyped, unused-ignore]
    except ImportError:
        raise InputError("is a Parquet file, which takes pyarrow to read; run `pip install pyarrow`") from None
    with damage_as("is a damaged Parquet file; export it again"):
        file = ParquetFile(io.BytesIO(data))  # type: ignore[no-untyped-call, unused-ignore]
        check_size(file.metadata.num_rows, file.metadata.num_columns)
        grid = frame_grid(file.read().to_pandas())  # type: ignore[no-untyped-call, unused-ignore]
    return [Sheet("", lambda: grid)]
