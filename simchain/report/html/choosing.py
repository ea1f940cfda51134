"""Which stock point a chart is of, when a caller names a retailer or a product."""

from collections.abc import Sequence

from simchain._errors import InputError, show, suggest
from simchain.model.network import Point


def first_named(names: Sequence[Point], order: list[int], retailer: str | None, product: str | None) -> int:
    """The first in `order` of the indices into `names` that have the names given. Raises InputError if none has."""
    for kind, wanted in (("retailer", retailer), ("product", product)):
        if wanted is not None:
            known = {getattr(names[index], kind) for index in order} - {None}
            if str(wanted) not in known:
                remedy = suggest(str(wanted), sorted(known)) if known else "leave it out"
                raise InputError(f"there is no {kind} {show(wanted)} to draw; {remedy}")
            order = [index for index in order if getattr(names[index], kind) == str(wanted)]
    return order[0]
