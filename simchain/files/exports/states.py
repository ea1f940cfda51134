"""What a status, a type of movement or a flag says of a row: in sales, in a count, and in open orders."""

from collections.abc import Callable, Set
from enum import Enum
from typing import NamedTuple

from simchain.files.exports import signs


class Verdict(Enum):
    COUNTS = "keep"
    VOID = "drop"
    AGAINST = "subtract"
    UNDONE = "a sale that came back, or else the return itself"
    PARTLY = "an order of which some has come"
    UNKNOWN = "unknown"


Classes = Set[str]
"""What the words of one cell say, as `state_words` sorts them."""

_QUALIFIED = {"partly", "waiting", "not"}


def _of_a_sale(said: Classes, column: Classes) -> Verdict:
    """`column` has all that is said in the column: "Transfer" is a way to pay beside "Cash", and no sale elsewhere."""
    is_payment = "cash" in column and not column & {"sale", "invoice"}
    if said & {"void", "trial", "return", "returned"} and said & {"not"}:
        return Verdict.COUNTS
    if said & {"void", "trial"}:
        return Verdict.UNKNOWN if said & {"partly", "waiting"} else Verdict.VOID
    if said & {"unknown", "draft", "held", "expired"} or (
        said & {"not"} and said & {"sale", "closed", "usable", "active"}
    ):
        return Verdict.UNKNOWN
    if ("move" in said and not is_payment) or said >= {"purchase", "return"}:
        return Verdict.VOID
    if said & {"return", "returned"}:
        return Verdict.UNDONE if said & {"returned", *_QUALIFIED} else Verdict.AGAINST
    if "purchase" in said:  # A till calls its sales purchases.
        return Verdict.VOID if "sale" in column else Verdict.UNKNOWN if "move" in column else Verdict.COUNTS
    is_in_doubt = (
        (said == {"credit"} and not is_payment)
        or (said == {"receipt"} and bool(column & {"sale", "move"}))
        or ("order" in said and "channel" not in said and "invoice" in column)  # The same goods may be there twice.
    )
    return Verdict.UNKNOWN if is_in_doubt else Verdict.COUNTS


def _of_stock(said: Classes, column: Classes) -> Verdict:
    if "unknown" in said or said & _QUALIFIED:
        return Verdict.UNKNOWN
    if said & {"held", "hold", "expired"}:
        return Verdict.VOID
    return Verdict.COUNTS if said <= {"usable", "level", "open", "active", "closed", "received"} else Verdict.UNKNOWN


def _of_an_order(said: Classes, column: Classes) -> Verdict:
    if "void" in said:
        return Verdict.COUNTS if "not" in said else Verdict.UNKNOWN if said & _QUALIFIED else Verdict.VOID
    if said & {"unknown", "draft", "direct", "return", "returned", "trial", "held", "hold", "expired", "credit"}:
        return Verdict.UNKNOWN
    if "partly" in said:
        return Verdict.COUNTS if said & {"sent", "paid"} and not said & {"received"} else Verdict.PARTLY
    if said & {"not", "waiting"}:
        return Verdict.UNKNOWN if said >= {"not", "active"} else Verdict.COUNTS
    if said & {"received", "closed"}:
        return Verdict.UNKNOWN if said & {"open", "active", "sent"} else Verdict.VOID
    if "unbilled" in said:  # All has come, and only the invoice is missing.
        return Verdict.VOID
    return Verdict.UNKNOWN if said <= {"paid", "receipt"} and said else Verdict.COUNTS


class Rules(NamedTuple):
    judge: Callable[[Classes, Classes], Verdict]
    are: str  # as in "these rows are sales"
    headed: tuple[signs.Sign, ...]  # over a column in which every word must be known
    aside: tuple[signs.Sign, ...]  # over a status of which only a cancellation or a return matters
    telling: Classes  # in any other column, these words show that it is a status
    usual: Classes  # so do these, under a heading such as "Type"
    flags: Classes  # the headings of flags that matter where they are set
    needed: signs.Sign  # and of those that matter where they are not


RULES = {
    "sales": Rules(
        _of_a_sale,
        "sales",
        (signs.STATUS, signs.MOVEMENT),
        (signs.OF_MONEY, signs.OF_DELIVERY),
        {"void", "return", "returned"},
        {"sale", "invoice", "move", "closed", "draft", "held"},
        {"void", "trial", "return", "returned", "move", "draft"},
        signs.Sign("^(is_)?(valid|posted|sale|gultig|gebucht|valide|valid[oa])$"),
    ),
    "stock": Rules(
        _of_stock,
        "stock that can be sold",
        (signs.STATUS, signs.STOCK_TYPE),
        (),
        {"held", "expired"},
        set(),
        {"held", "hold", "expired"},
        signs.Sign("^(is_)?(available|sellable|saleable|usable|released|nettable|verfugbar|disponi[bv]le|disponivel)$"),
    ),
    "open_orders": Rules(
        _of_an_order,
        "still to come",
        (signs.STATUS,),
        (signs.OF_MONEY,),
        {"void", "received", "closed", "return", "draft"},
        set(),
        {"void", "received", "closed", "return", "held", "hold", "draft", "direct"},
        signs.Sign("^(is_)?(open|active|approved|released|valid|offen|aktiv|freigegeben|abiert[oa]|a[c]?tiv[oa])$"),
    ),
}
