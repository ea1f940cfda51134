"""From a path to bytes, and from bytes to text, whatever program saved them."""

import codecs
import re
from pathlib import Path

from simchain._atomic import StrPath
from simchain._errors import InputError, show
from simchain.tabular.sources import warn

MOST_BYTES = 300_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# Each code page comes with a pattern for the letters and signs, beyond ASCII, that sensible text in it has.
_LATIN = "\xc0-\xd6\xd8-\xf6\xf8-\u017e"
_SIGNS = "\xa0€£¥°µ·«»®©™§\xd7\u2013-\u2026"
_LATIN_WORDS = (
    rf"(?<=[A-Za-z])[{_LATIN}]{{1,3}}|[{_LATIN}]{{1,3}}(?=[A-Za-z])|\b[{_LATIN}]\b"
    rf"|[\xa0\u2013-\u2026®™°\xb4]|(?<![^\W\d])[{_SIGNS}]+(?![^\W\d])|(?<=\bm)[²³]|(?<=\b[Nn])º|(?<=\d)[ºª]"
)
_WESTERN = {"cp1252": _LATIN_WORDS, "cp1250": _LATIN_WORDS}
_EASTERN = {
    "cp1251": r"\b(?:[\u0401-\u042f]?[\u0430-\u0457]+|[\u0401-\u042f]+)\b|[\xa0«»№\u2013\u2014]",
    "cp932": r"[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]",
    "gbk": r"[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]",
    "cp949": r"[\uac00-\ud7a3]",
}
_EVERYDAY_PART = {"gbk": "gb2312", "cp949": "iso2022_kr", "cp932": "shift_jis"}
_FENCED = re.compile(r"\A(\s*)```\w*[ \t]*(?=[\r\n])(.*)```\s*\Z", re.DOTALL)


def read_bytes(path: StrPath) -> bytes:
    """The contents of a file that is neither empty nor past the size limit."""
    file = Path(path)
    try:
        with file.open("rb") as stream:
            size = file.stat().st_size
            data = b"" if size > MOST_BYTES else stream.read(-1 if size else MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError("there is no such file; check the path", source=path) from None
    except IsADirectoryError:
        raise InputError("is a folder; give the file itself", source=path) from None
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path", source=path) from None
    if max(size, len(data)) > MOST_BYTES:
        raise InputError(f"is past the size limit of {MOST_BYTES // 10**6} MB; split it, or sum it first", source=path)
    if not data:
        raise InputError("is empty; save or export it again", source=path)
    if data.startswith(b"%PDF-"):
        raise InputError("is a PDF file; export the data as CSV or .xlsx", source=path)
    return data


def decode(data: bytes, encoding: str | None, source: object) -> str:
    """The text of a file. What the file marks comes first, then UTF-8, then `encoding`, then a guess."""
    wide = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if not wide and len(re.findall(b"[\x01-\x08\x0e-\x19]", data[:2000])) > 20:
        raise InputError("is not a text file; give TOML, JSON, CSV or .xlsx", source=source)
    try:
        text = data.decode(wide or "utf-8")
    except UnicodeDecodeError as error:
        if wide:
            raise InputError(f"is not whole {wide} text; save it again as UTF-8", source=source) from None
        data = data.removeprefix(codecs.BOM_UTF8)
        text = _decode_as(data, encoding, source) if encoding else _guess(data, error, source)
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return _FENCED.sub(r"\1\2", text) if "```" in text[:100] else text


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _line_of(error: UnicodeDecodeError) -> int:
    return len(error.object[: error.start + 1].splitlines())


def _decode_as(data: bytes, encoding: str, source: object) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        message = f"line {_line_of(error)} is not {encoding} text; give another --encoding, or save it as UTF-8"
        raise InputError(message, source=source) from None


def _makes_sense(sample: bytes, page: str, sensible: str) -> bool:
    try:
        text = sample.decode(page)
        text.encode(_EVERYDAY_PART.get(page, page))
    except UnicodeError:
        return False
    return re.sub(sensible, "", text).isascii()


def _is_unlike_chinese(text: str) -> bool:
    """Read as Chinese, Cyrillic gives mostly rare characters, and Korean only those from the first half of the code."""
    leads = [character.encode("gbk")[0] for character in set(text) if not character.isascii()]
    return sum(lead >= 0xD8 for lead in leads) >= len(leads) / 2 or (len(leads) >= 12 and max(leads) <= 0xC8)


def _guess(data: bytes, error: UnicodeDecodeError, source: object) -> str:
    """Decode by the one Windows code page in which the text looks like words."""
    lines = [line[:2000] for line in data[max(error.start - 10**5, 0) :][: 10**6].splitlines() if not line.isascii()]
    sample, line = b"\n".join(lines[:200]), _line_of(error)
    at = max(data.rfind(b"\n", 0, error.start), data.rfind(b"\r", 0, error.start), error.start - 1000) + 1
    first = data[at : at + 1100].splitlines()[0]
    as_utf8 = sample.decode("utf-8", "replace")
    if len(re.findall(f"[{_LATIN}€]", as_utf8)) >= as_utf8.count("\ufffd"):
        found = show(first.decode("utf-8", "replace"))
        raise InputError(f"line {line}: {found} is in another encoding than the rest (UTF-8); retype it", source=source)

    pages = [page for page, words in _WESTERN.items() if _makes_sense(sample, page, words)][:1]
    pages = pages or [page for page, words in _EASTERN.items() if _makes_sense(sample, page, words)]
    if "gbk" in pages and len(pages) > 1 and _is_unlike_chinese(sample.decode("gbk")):
        pages.remove("gbk")
    if not pages and re.search(rb"[\x80-\xff]{3}", sample) is None:
        pages = ["cp1252"]
    readings = [f"{show(first.decode(page, 'replace'))} in {page}" for page in pages or ("cp1252", "cp1251")]
    found = f"the encoding is not UTF-8, and line {line} reads {' or '.join(readings)}"
    if len(pages) != 1:
        raise InputError(f"{found}; name the code page with --encoding, or save the file as UTF-8", source=source)
    text = _decode_as(data, pages[0], source)
    warn(source, f"{found}, so that code page was used; give --encoding if it is wrong")
    return text
