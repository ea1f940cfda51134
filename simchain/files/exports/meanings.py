"""What a heading says that its column holds."""

import itertools
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from simchain.files.exports import signs
from simchain.files.exports import words as known
from simchain.files.vocabulary import COLUMNS
from simchain.tabular.headings import spelling, words_of
from simchain.tabular.numbers import is_number
from simchain.tabular.table import Table


class Meaning(NamedTuple):
    """`kind` is a key of _LABELS, PHRASES or CALENDAR, or one of: group, count, sales, vague, price, money, date,
    document, identifier, other and unknown. Among columns of one kind, the lowest `rank` is the best."""

    kind: str
    rank: int = 0


LOOSE = 1000
"""Added to the rank of a heading with a word that is not known, such as "Parent SKU" or "North sales"."""
STEP = 100
"""Parts the grades of a rank: it is more than any list of words is long."""
NAME_KINDS = ("site", "depot", "customer", "product")
"""The kinds of column that surely hold names."""

_DESCRIPTIONS_EACH = 1.5
"""Some products are described in two ways, and some share a description."""
_LABELS = {
    "site": known.SITE,
    "depot": known.DEPOT,
    "customer": known.CUSTOMER,
    "product": known.PRODUCT,
    "area": known.AREA,
}
_CALENDAR = {word: part for part, words in known.CALENDAR.items() for word in words}
_LISTS = [words for name, words in vars(known).items() if name.isupper() and isinstance(words, tuple)]
_LEXICON = frozenset(_CALENDAR).union(*_LISTS, ("each", "sub", "at"))
_PHRASES = {spelling(p): Meaning(kind, STEP) for kind, phrases in known.PHRASES.items() for p in phrases.split()}
_HARMLESS = frozenset((*known.NEUTRAL, *known.SOLD, *known.ORDERED, *known.SENT, *known.SALES, *_CALENDAR, "at"))
_CURRENCY = re.compile(r"[$€£¥₹]")

_MAIN = (*known.SITE, *known.DEPOT, *known.CUSTOMER, *known.PRODUCT, *known.COUNT, *known.SALES, *known.DATE)
HEADINGS = {
    "history": (
        *COLUMNS["period"],
        *map(spelling, (*_MAIN, *known.CALENDAR["year"], "unique_id", "stock_code", "created_at", "y")),
        *(
            spelling(a + b)
            for a in (*known.MAIN_DATE, "lineitem", "total")
            for b in ("date", "datum", "quantity", "qty")
        ),
        *(spelling(f"{a}s_{b}") for a in ("sale", "unit") for b in ("date", "sold", "sales")),
        *(spelling(a + b) for a in ("quantity", "qty") for b in ("sold", "ordered")),
    )
}
"""Spellings by which to find the header among a file's first rows."""


def _split(word: str) -> list[str] | None:
    """Known words that were run together, as in QUANTITYORDERED or Verkaufsmenge, each in the singular."""
    for form in (word, word.removesuffix("s"), word.removesuffix("es"), re.sub("ies$", "y", word)):
        if form in _LEXICON and (form == word or len(form) > 1):
            return [form]
    for cut in range(len(word) - 2, 2, -1):
        if word[:cut] in _LEXICON:
            for rest in (word[cut:], word[cut + 1 :] if word[cut] in "sn" else ""):
                if (len(rest) > 2 or rest in ("id", "no", "nr")) and (others := _split(rest)):
                    return [word[:cut], *others]
    return None


@lru_cache(maxsize=4096)
def terms(title: str) -> tuple[str, ...]:
    """The words of a heading that carry meaning."""
    words = [part for word in words_of(title) for part in (len(word) < 40 and _split(word)) or [word]]
    if "per" in words[:-1] and words[words.index("per") + 1] in (*_CALENDAR, *known.SITE):
        words = words[: words.index("per")]
    return tuple(word for word in words if word not in known.STOP)


def _first(words: Sequence[str], ranked: Sequence[str]) -> int:
    return min(ranked.index(word) for word in words if word in ranked)


@lru_cache(maxsize=4096)
def meaning(title: str) -> Meaning:
    if phrase := _PHRASES.get(spelling(title)):
        return phrase
    words = terms(title)
    if not words:
        return Meaning("unknown")
    things = re.fullmatch(r"(?:(?:number|num|no|n) (?:of )?(\w+)s|(?:number|num|no) (sold))", " ".join(words_of(title)))
    if things:
        counts_goods = things[2] or things[1] in (*known.PRODUCT, *known.COUNT, *known.SALES)
        return Meaning("count", 4 * STEP) if counts_goods else Meaning("vague" if things[1] == "order" else "other")
    return _label(words) or _measure(title, words) or _remainder(words)


def _label(words: tuple[str, ...]) -> Meaning | None:
    """The heading of names ends in what they name: "Sales location" does, and "Store sales" does not."""
    core = [word for word in words if word not in known.IDENTIFIER]
    if not core or set(words) & {*known.MONEY, *known.PRICE, *known.COUNT}:
        return None
    if set(core) & set(known.GROUP) and set(core) <= {*known.GROUP, *known.PRODUCT, "sub"} and core[-1] != "item":
        of_products = set(core) & set(known.PRODUCT) and core != ["lineitem"]
        return Meaning("group", _first(core, known.GROUP) + STEP * (not of_products))
    for kind, ranked in _LABELS.items():
        if core[-1] in ranked:
            if all(word in ranked or word in _HARMLESS for word in core):
                return Meaning(kind, 2 * ranked.index(core[-1]) + (len(core) > 1 and core[-1] != "sku"))
            is_firm = kind == "product" or core[-1] in known.SHOP
            return Meaning(kind if is_firm else "area", LOOSE)
    return None


def _measure(title: str, words: tuple[str, ...]) -> Meaning | None:
    said = set(words)
    unit = {part for text in re.findall(r"[(\[](.*?)[)\]]", title) for part in terms(text)}
    if said & set(known.PRICE) or ("unit" in words_of(title)[:1] and said & {"value", "amount"}):
        return Meaning("price")
    if (said | unit) & set(known.MONEY) or _CURRENCY.search(title):
        return Meaning("money")
    if said & set(known.NOT_SALES):
        return Meaning("other")
    if said & set(known.IDENTIFIER) or said & set(known.DATE) - {"data"}:
        return None
    counts = (said | unit if said & set(known.SALES) else said) & set(known.COUNT)
    loose = LOOSE * (not said <= {*_HARMLESS, *known.COUNT, *known.VAGUE, *known.PRODUCT})
    if counts:
        if counts <= {"count", "cnt", "anzahl"} and said & {*known.CUSTOMER, *known.DOCUMENT, *known.SITE}:
            return Meaning("other")
        # What was sold comes first, and what was asked for comes before what was sent.
        stages = ((known.SENT, 3), (known.SOLD, 0), (known.ORDERED, 2))
        stage = next((place for stage, place in stages if said & set(stage)), 1)
        return Meaning("count", loose + stage * STEP + _first(list(counts), known.COUNT))
    if said & set(known.SALES) and not said & {"value", "amount"}:
        return Meaning("sales", loose + (len(words) > 1) + ("gross" in said))
    return Meaning("vague") if said & set(known.VAGUE) else None


def _remainder(words: tuple[str, ...]) -> Meaning:
    core = [word for word in words if word not in (*known.IDENTIFIER, "calendar", "kalender", "iso", "order")]
    if set(words) & set(known.DATE):
        return Meaning("date")
    if core and all(word in _CALENDAR for word in core):
        whole = {"week year": "week", "day month": "day"}.get(" ".join(core), "time")
        return Meaning(_CALENDAR[core[0]] if len(core) == 1 else whole)
    if words[-1] in known.CALENDAR["time"]:
        return Meaning("time")
    if words[-1].isdecimal() and set(words) & {*known.SITE, *known.PRODUCT}:  # "Store No. 3" is one store.
        return Meaning("unknown")
    if set(words) & set(known.DOCUMENT) or not core:
        return Meaning("document")
    return Meaning("identifier" if set(words) & set(known.IDENTIFIER) else "unknown")


def meaning_in(table: Table, column: int) -> Meaning:
    """Numbers under "Customers" or "Items" say how many there were, not which."""
    found, words = meaning(table.titles[column]), words_of(table.titles[column])
    is_plural = bool(words) and words[-1].endswith("s") and words[-1][:-1] in (*known.CUSTOMER, *known.PRODUCT, "order")
    if is_plural and table.mostly(column, is_number):
        return Meaning("other" if found.kind == "customer" else "vague")
    return found


def columns_of(table: Table, *kinds: str) -> list[int]:
    """The unused columns of some kinds that are not empty: kind by kind, and the best of each first."""
    meanings = {column: meaning_in(table, column) for column in table.unused()}
    chosen = [
        column for column, found in meanings.items() if found.kind in kinds and table.columns[column].filled.any()
    ]
    return sorted(chosen, key=lambda column: (kinds.index(meanings[column].kind), meanings[column].rank))


def numbered_products(table: Table) -> int | None:
    """A bare "No." or "Code" is the product's if a description follows it, and the two go together."""
    unused = table.unused()
    for code, text in itertools.pairwise(unused):
        if text == code + 1 and signs.CODE(table.titles[code]) and signs.DESCRIPTION(table.titles[text]):
            codes, texts = table.columns[code], table.columns[text]
            if texts.variety / _DESCRIPTIONS_EACH <= codes.variety <= texts.variety * _DESCRIPTIONS_EACH:
                return code
    return None
