"""What a file leaves open, and the lines of the set-up file that settle it."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from simchain._errors import InputError, Problem
from simchain.files.exports.export import Export

SETUP_NAME = "simchain.toml"
_MOST_SHOWN = 6


class Reading(NamedTuple):
    condition: str  # as in "if these are sales"
    keys: Mapping[str, Any]  # of the table, in the set-up file


class Doubt(NamedTuple):
    place: str
    question: str
    readings: Sequence[Reading]  # the likeliest first


class DoubtError(InputError):
    """A refusal that offers its remedies. `section` is the heading under which they go in the set-up file."""

    doubts: Sequence[Doubt] = ()
    section: tuple[str, ...] = ()


def refusal(export: Export, source: object, doubts: Sequence[Doubt]) -> DoubtError:
    section = (export.name, *export.section)
    if export.setup is None:
        where = f"into a file named {SETUP_NAME}, and run again with --setup {SETUP_NAME}"
    else:
        where = f"at the end of {export.setup}"
    problems = []
    for doubt in doubts[:_MOST_SHOWN]:
        blocks = ["\n".join([comment(r.condition), heading(section), *lines_of(r.keys)]) for r in doubt.readings]
        which = "one of these" if len(blocks) > 1 else "this"
        problems.append(
            Problem(doubt.place, "\n\n".join([f"{doubt.question}. Paste {which} {where}:", *blocks]) + "\n")
        )
    error = DoubtError(*problems, source=source)
    error.doubts, error.section = doubts, section
    return error


def _escaped(text: str) -> str:
    return "".join(c if c.isprintable() else f"\\u{ord(c):04x}" if ord(c) < 2**16 else f"\\U{ord(c):08x}" for c in text)


def comment(text: str) -> str:
    return f"# {_escaped(text)}"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else inline(key)


def heading(section: Sequence[str]) -> str:
    return f"[{'.'.join(map(_key, section))}]"


def inline(value: object) -> str:
    """A value as TOML on one line, which `tomli_w` does not write."""
    if isinstance(value, str):
        return '"' + _escaped(value.replace("\\", "\\\\").replace('"', '\\"')) + '"'
    if isinstance(value, Mapping):
        return f"{{ {', '.join(lines_of(value))} }}" if value else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline, value))}]"
    return f"{value:.12g}"


def lines_of(keys: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {inline(value)}" for key, value in keys.items()]
