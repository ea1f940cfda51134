"""Names of sites and products, as different exports spell them."""

import re
import unicodedata
from collections.abc import Container

_WITHIN = re.compile(
    r"[/\\>:]|[-(,_ ]+(?=(back ?(room|store)|(stock|store) ?room|shelf|shop ?floor|bin|aisle|rack|lager|regal)\b)",
    re.IGNORECASE,
)


def folded(name: str) -> str:
    """Without what exports change: letter case and width, runs of blanks, and the zeros before a number."""
    name = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    return name.lstrip("0") or name[:1] if name.isdecimal() else name


def site_within(name: str, sites: Container[str]) -> str | None:
    """Of some folded names of sites, the one that a path such as "Quay/Shelf 2" or "Quay back room" lies in."""
    cuts = [found.start() for found in re.finditer(_WITHIN, name)]
    return next((site for cut in reversed(cuts) if (site := folded(name[:cut])) in sites), None)
