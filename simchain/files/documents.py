"""TOML and JSON files, as plain documents."""

import json
import re
import tomllib
import unicodedata
from collections import Counter
from pathlib import Path
from typing import Any

from simchain._errors import InputError, show
from simchain.tabular.decoding import decode


def document_text(data: bytes, path: Path, encoding: str | None) -> str:
    text = unicodedata.normalize("NFC", decode(data, encoding, path))
    return re.sub("\r\n?", "\n", text).replace("\xa0", " ")


def parse_document(data: bytes, path: Path, encoding: str | None) -> Any:
    """JSON if the file looks like it or is named so, otherwise TOML."""
    text = document_text(data, path, encoding)
    if not text.strip():
        raise InputError("is empty; save or export it again")
    try:
        if text.lstrip().startswith("{") or path.suffix.lower() == ".json":
            return _parse_json(text)
        return parse_toml(text, is_table=path.suffix.lower() in (".csv", ".tsv"))
    except RecursionError:
        raise InputError("is nested too deeply to be a scenario or a plan; check that it is the right file") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number with thousands of digits; use numbers up to 1e15") from None


def _syntax_error(text: str, line: int, column: int, kind: str, reason: str) -> InputError:
    found = text.split("\n")[line - 1][max(column - 30, 0) :].strip()
    remedy = "use straight quotes" if re.search("[\u2018-\u201e]", found) else "correct it, or the line before"
    return InputError(f"line {line}, column {column}: {show(found)} is not valid {kind} ({reason}); {remedy}")


def _cut_short(text: str, kind: str) -> InputError:
    line = text.rstrip().count("\n") + 1
    return InputError(
        f"line {line}: the {kind} ends too early; close the open bracket or quote, "
        "or if the file was truncated, copy or write it again"
    )


def parse_toml(text: str, is_table: bool = False) -> Any:
    """A file that `is_table` by its name gets another remedy."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        if is_table:
            raise InputError("is a single table; give the folder that holds all the tables") from None
        where = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", str(error), re.DOTALL)
        if where is None:
            raise _cut_short(text, "TOML") from None
        reason = "this key is given twice" if "overwrite" in where[1] else where[1]
        raise _syntax_error(text, int(where[2]), int(where[3]), "TOML", reason) from None


def _parse_json(text: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table = dict(pairs)
        if len(table) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{_line_of_repeat(text)}the key {show(key)} is given twice in one object; keep one")
        for word in (*table, *table.values()):
            if isinstance(word, str) and re.search("[\ud800-\udfff]", word):
                raise InputError(f"{show(word)} holds half a character; retype it")
        return table

    try:
        document = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data" and not re.search(r"[\]}]", text[error.pos :]):
            raise _cut_short(text, "JSON") from None
        raise _syntax_error(text, error.lineno, error.colno, "JSON", error.msg) from None
    if not isinstance(document, dict):
        raise InputError(f"{show(document)} is not valid; a scenario or a plan is one object, in curly brackets")
    return document


def _line_of_repeat(text: str) -> str:
    """Where the first object to close with a repeated key repeats it. The json module does not tell."""
    open_objects: list[dict[str, list[int]]] = []
    for token in re.finditer(r'("(?:[^"\\]|\\.)*")\s*(:)?|[{}]', text):
        if token[0] == "{":
            open_objects.append({})
        elif token[2]:
            open_objects[-1].setdefault(json.loads(token[1]), []).append(token.start())
        elif token[0] == "}" and len(places := max(open_objects.pop().values(), key=len, default=[])) > 1:
            line = text.count("\n", 0, places[1]) + 1
            return f"line {line}: "
    return ""
