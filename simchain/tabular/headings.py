"""Matching the names of columns and tables with the words that a reader expects, however they are spelled."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

Vocabulary = Mapping[str, Sequence[str]]
"""For each role, the spellings that name it. Earlier ones are better matches than later ones."""

_LEADING_FILLERS = {"id", "code", "cod", "codigo", "nr", "nom", "nome", "nombre"}
_FILLERS = _LEADING_FILLERS | {"name", "no", "nbr", "num", "number", "key", "list", "table", "data", "sheet"}
_WHOLE = {"stockcode", "stockno", "stocknumber", "stockid"}
"""Headings that would mean something else without their filler."""


def words_of(title: str) -> list[str]:
    """The words of a heading in lower case, without accents or a unit in brackets."""
    text = re.sub(r"(?<=\S)\s*(\(.*\)|\[.*\])", " ", unicodedata.normalize("NFKD", title[:200]))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub("[\u0300-\u036f]", "", text))
    return re.findall(r"[^\W_]+", text.casefold())


def spelling(title: str) -> str:
    """One form for "Holding cost ($/unit)", "holdingCosts" and "HOLDING_COST", or for "Store No." and "ID store"."""
    words = words_of(title)
    if "per" in words[1:] and words[-1] in ("unit", "period", "item"):
        words = words[: words.index("per", 1)]
    while len(words) > 1 and words[-1] in _FILLERS and "".join(words) not in _WHOLE:
        words.pop()
    if len(words) > 1 and words[0] in _LEADING_FILLERS:
        words = words[2:] if len(words) > 2 and words[1] in ("de", "da", "do", "del", "du") else words[1:]
    word = "".join(words)
    return word.removesuffix("s") if len(word) > 2 else word


def says_percent(title: str) -> bool:
    return re.search("%|percent|pct", title, re.IGNORECASE) is not None


def vocabulary(**synonyms: str) -> dict[str, tuple[str, ...]]:
    """From each role's other names, parted by spaces."""
    return {role: tuple(spelling(word) for word in (role, *others.split())) for role, others in synonyms.items()}


def match(titles: Sequence[str], roles: Vocabulary) -> dict[str, int]:
    """For each role, the position of the title that names it best. No title serves twice."""
    positions: dict[str, int] = {}
    for position, title in enumerate(titles):
        positions.setdefault(spelling(title), position)
    found = {role: positions.pop(words[0]) for role, words in roles.items() if words[0] in positions}
    for role, words in roles.items():
        if role not in found and (word := next((word for word in words if word in positions), None)):
            found[role] = positions.pop(word)
    return found


class TableNames(NamedTuple):
    """What the tables of a folder or a workbook may be called."""

    roles: Vocabulary
    loose: tuple[str, ...] = ()  # the roles that the last word of a name may give too, as in "2 Demand"

    def assign(self, names: Sequence[str]) -> dict[str, int]:
        """For each role, the position of the name that has it."""
        found = match(names, self.roles)
        for role in self.loose:
            holders = [
                position
                for position, name in enumerate(names)
                if position not in found.values() and any(spelling(w) in self.roles[role] for w in words_of(name)[-1:])
            ]
            if role not in found and len(holders) == 1:
                found[role] = holders[0]
        return found
