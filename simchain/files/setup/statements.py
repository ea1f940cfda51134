"""TOML in which a table or a key may come again, so that lines can be pasted at the end of the file."""

import tomllib
from collections.abc import Iterator
from typing import Any

from simchain._errors import InputError, KeyPath, Problem, show
from simchain.files.documents import parse_toml

_LONGEST_STATEMENT = 2000
"""Lines. A bracket that is open for longer will never be closed."""


def parse_statements(text: str) -> dict[str, Any]:
    """Tables that come again are merged, and lists joined. Any other value may be given only once."""
    document: dict[str, Any] = {}
    for line, statement in _statements(text):
        _merge(document, statement, (), line)
    return document


def _statements(text: str) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each key with its value, under its table's heading, and the line on which it ends."""
    heading, pending = "", []
    for number, line in enumerate(text.split("\n"), start=1):
        pending.append(line)
        is_heading = len(pending) == 1 and line.lstrip().startswith("[")
        try:
            statement = tomllib.loads("\n".join(pending if is_heading else [heading, *pending]))
        except tomllib.TOMLDecodeError as error:
            if "end of document" not in str(error) or len(pending) > _LONGEST_STATEMENT:
                break
        else:
            yield number, statement
            heading, pending = line if is_heading else heading, []
    if pending:  # Parsed in its place, it gets an error with the right line.
        start = number - len(pending)
        parse_toml("\n" * start + "\n".join(pending) + "\n")
        raise InputError(f"line {start + 1}: {show(pending[0])} is not valid TOML; correct it")


def _merge(into: dict[str, Any], new: dict[str, Any], place: KeyPath, line: int) -> None:
    for key, value in new.items():
        old = into.setdefault(key, value)
        if old is value or old == value:
            continue
        if isinstance(old, dict) and isinstance(value, dict):
            _merge(old, value, (*place, key), line)
        elif isinstance(value, list) and not isinstance(old, dict):
            earlier = old if isinstance(old, list) else [old]
            into[key] = earlier + [item for item in value if item not in earlier]
        else:
            problem = f"is {show(old)}, and in line {line} {show(value)}; delete one of them"
            raise InputError(Problem((*place, key), problem))
