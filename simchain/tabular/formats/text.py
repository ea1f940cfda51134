"""CSV files, with any of the usual separators."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from simchain._errors import InputError
from simchain.tabular.decoding import decode
from simchain.tabular.formats import Sheet
from simchain.tabular.formats.splitting import split_grid
from simchain.tabular.grids import Grid, check_size
from simchain.tabular.headings import spelling
from simchain.tabular.options import ReadOptions

_SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ","}
_END = "\uffff"


def sheets(data: bytes, path: Path, options: ReadOptions, words: Collection[str]) -> list[Sheet]:
    text = decode(data, options.encoding, path)
    is_markup = text[:1000].lstrip()[:1] in ("{", "<") and text[-1000:].rstrip()[-1:] in ("}", ">")
    if is_markup or path.suffix.lower() == ".toml":
        raise InputError("is not a table; give a CSV file or an .xlsx workbook")
    declared = re.match(r'"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    if options.separator:
        separator = _SEPARATORS[options.separator]
    else:
        separator = declared[1] if declared else _find_separator(text[:200_000], words)
    grid = _grid(data if len(text) == len(data) and data.isascii() else text.encode(), separator)
    return [Sheet("", lambda: grid)]


def _grid(data: bytes, separator: str) -> Grid:
    check_size(data.count(b"\n") + (not data.endswith(b"\n")), 1)
    return split_grid(data, separator) or parsed_grid(data, separator)


def parsed_grid(data: bytes, separator: str) -> Grid:
    """By Python's parser, which takes any quotes, and cells of several lines."""
    return Grid.of(_records(io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline=""), separator), separator)


def _records(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """An unclosed quote swallows the rest of the file without complaint, so an end marker has to get through."""
    count = line = 0
    reader = csv.reader(itertools.chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    try:
        for record in reader:
            if record == [_END]:
                return
            if record and record[-1].endswith(_END):
                break
            if reader.line_num > line + 1 and _swallows_rows(record, separator):
                raise InputError(
                    f'line {line + 1}: a lone quote (") runs on to line {reader.line_num}, and would swallow the rows '
                    "up to there; delete both quotes, or write out what they stand for"
                )
            count, line = count + 1, reader.line_num
            yield record
    except csv.Error:
        pass
    raise InputError(f'row {count + 1}: a quote (") is never closed, or a cell is far too long; correct that row')


def _swallows_rows(record: list[str], separator: str) -> bool:
    """Whether a cell of several lines is no note or address, but the end of one row and the start of a later one."""
    for position, cell in enumerate(record):
        first, *others = re.split("\r\n?|\n", cell)
        after = len(record) - 1 - position
        if not others or len(record) < 2:
            continue
        counts = [line.count(separator) for line in others if line]
        whole_rows = all(count >= len(record) - 1 for count in counts[:-1])
        row_ends = first.count(separator) >= after and others[-1].count(separator) >= position
        is_ditto = not first.split(separator)[0].strip() or not others[-1].rsplit(separator)[-1].strip()
        if whole_rows and row_ends and (len(counts) > 1 or is_ditto) and separator in cell:
            return True
    return False


def _find_separator(sample: str, words: Collection[str]) -> str:
    """The one that gives rows of equal length, and headings that mean something."""
    lines = [line[:100_000] for line in sample.splitlines() if line.strip()][:100]

    def merit(separator: str) -> int:
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
        rows = [row for row in rows if len(row) > 1]
        if not rows:
            return -1 if separator != "," else 0
        known = max(sum(spelling(cell) in words for cell in row[:30]) for row in rows[:30])
        return max(Counter(map(len, rows)).values()) + 2 * known

    return max(_SEPARATORS.values(), key=merit)
