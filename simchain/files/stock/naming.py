"""The columns that name the site and the product: by their headings, and by the names that are known."""

from collections.abc import Sequence

import numpy as np

from simchain._errors import show, some
from simchain.files.exports import signs
from simchain.files.exports.doubts import Reading
from simchain.files.exports.meanings import columns_of, meaning_in, numbered_products
from simchain.files.exports.survey import Survey
from simchain.files.exports.units import Known
from simchain.model.names import folded, site_within
from simchain.tabular.cells import as_flag
from simchain.tabular.dates import is_date
from simchain.tabular.headings import Vocabulary, spelling

_KINDS = {"retailer": ("site", "depot", "customer"), "product": ("product", "group")}
_ELSE = signs.Sign(
    "<from> <source> <origin> suppl[iy] vendor <buyer> <account> <bill <line> <type> <class> <parent> replac substitut"
)
"""With these words, a heading that would name a store or a product in a history names something else here."""


def find_names(survey: Survey, vocabulary: Vocabulary, known: Known) -> None:
    """Assign "product" and "retailer", as far as the table has them, and leave out the rows without a product."""
    for role, names in (("product", known.products), ("retailer", known.retailers)):
        if role not in survey.roles:
            survey.assign(role, *_choose(survey, role, vocabulary, names))
        survey.settle_names(role)
    for role, is_needed in (("product", bool(known.products)), ("retailer", len(known.retailers) > 1)):
        if role not in survey.roles and is_needed and len(survey.table):
            _ask_for(survey, role)


def _choose(survey: Survey, role: str, vocabulary: Vocabulary, names: frozenset[str]) -> Sequence[int]:
    table, usual = survey.table, vocabulary[role]
    listed = sorted(
        (c for c in table.unused() if spelling(table.titles[c]) in usual),
        key=lambda c: usual.index(spelling(table.titles[c])),
    )
    headed = [*listed, *(c for c in columns_of(table, *_KINDS[role]) if c not in listed and not _ELSE(table.titles[c]))]
    if role == "product" and (numbered := numbered_products(table)) is not None:
        headed.insert(sum(meaning_in(table, c).kind != "group" for c in headed), numbered)
    # A bin lies within a site.
    headed.sort(key=lambda c: (not table.columns[c].filled.any(), role == "retailer" and signs.LOT(table.titles[c])))
    if headed and [t.casefold() for t in table.titles].count(table.titles[headed[0]].casefold()) > 1:
        table.note("two columns have this heading; rename or delete one", -1, headed[0])
    if not names or not len(table):
        return headed[:1]

    def is_candidate(column: int) -> bool:
        title = table.titles[column]
        if role == "product" and (signs.DESCRIPTION(title) or signs.CODE(title)):
            return not headed or not survey.holds_numbers(column)
        return (
            (not headed or meaning_in(table, headed[0]).kind == "group")
            and not _ELSE(title)
            and not survey.holds_numbers(column)
        )

    choices = [[c] for c in (*headed, *(c for c in table.unused() if c not in headed and is_candidate(c)))]
    if role == "product":
        variants = [
            c for c in table.unused() if signs.VARIANT(table.titles[c]) and not signs.NO_VARIANT(table.titles[c])
        ]
        choices += [
            [c, *variants[:count]] for c in headed for count in range(1, len(variants) + 1) if c not in variants
        ]
    matches = [_matching(survey, role, columns, names) for columns in choices]
    if not choices or max(matches) <= (2 * matches[0] if headed else 0):
        return headed[:1]
    best = choices[int(np.argmax(matches))]
    if headed and headed[0] not in best:
        taken = " and ".join(map(survey.shown, best))
        table.warn(f"took the {role}s from {taken}, whose names are known, and not from {survey.shown(headed[0])}")
    return best


def _matching(survey: Survey, role: str, columns: Sequence[int], names: frozenset[str]) -> int:
    """How many rows would have a known name."""
    renamed = set(map(folded, survey.export.names.get(role, ())))

    def is_known(name: object) -> bool:
        key = folded(str(name))
        return key in names or key in renamed or (role == "retailer" and site_within(str(name), names) is not None)

    return int(survey.joined(columns).where(is_known).sum())


def may_name(survey: Survey, column: int) -> bool:
    """Whether an unread column could hold the names of products or sites."""
    table, title = survey.table, survey.titles[column]
    if not table.columns[column].filled.any() or column in survey.sorted_by:
        return False
    if signs.DESCRIPTION(title) or signs.CODE(title):
        return signs.DESCRIPTION(title) or not signs.plain(title).startswith("ref")
    others = (
        signs.ASIDE,
        signs.REMARK,
        signs.LOT,
        signs.STATUS,
        signs.TYPE,
        signs.UNIT,
        signs.EXPIRY,
        signs.BUYING,
        _ELSE,
    )
    kind = meaning_in(table, column).kind
    if kind not in ("unknown", "identifier", "area") or any(sign(title) for sign in others):
        return False
    is_amount = kind == "unknown" and survey.holds_numbers(column)
    return not is_amount and not table.mostly(column, lambda cell: is_date(cell) or as_flag(cell) is not None)


def _ask_for(survey: Survey, role: str) -> None:
    """Without its column, all rows would go to the one product or site that there is."""
    columns = [column for column in survey.table.unused() if may_name(survey, column)]
    columns = [c for c in columns if role == "retailer" or meaning_in(survey.table, c).kind != "area"][:4]
    if columns:
        readings = [survey.as_role(f"if {survey.shown(c)} names the {role}s", role, c) for c in columns]
        readings.append(survey.ignoring(f"if there is only one {role}", *columns))
        survey.ask(None, f"has no {role} column, only {some(map(show, survey.titles), 12)}", *readings, row=-1)
        survey.settle()


def leave_out_nameless(survey: Survey, amount: int) -> None:
    """A total, or a shop's article without a code. A report that names each product only once is refused instead."""
    table, product = survey.table, survey.column("product")
    naming = survey.column("retailer") if product is None else product
    if naming is None or (blank := ~table.columns[naming].filled).all() or not blank.any():
        return
    within = [table.columns[c] for role in ("retailer", "lot") for c in survey.roles.get(role, ()) if c != naming]
    is_next = [cells.filled & (np.diff(cells.codes, prepend=-1) != 0) for cells in within]
    numbers = survey.rough_numbers(amount)
    is_total = blank[-1] and blank.sum() == 1 and np.isclose(numbers[:-1].sum(), numbers[-1]) and len(table) > 2
    if is_total and not any(cells.filled[-1] for cells in within):
        survey.leave_out(blank, "a row of totals")
    elif product is not None and is_next and not blank[0] and np.logical_or.reduce(is_next)[blank].all():
        remedy = Reading("if these rows are of no product", {"drop": {survey.titles[product]: [""]}})
        question = "is blank; if that stands for the product above, fill it in"
        survey.ask(product, question, remedy, row=int(blank.argmax()))
        survey.settle()
    elif product is not None:
        survey.count_out(blank & (numbers == 0), "no product and no amount", is_news=False)
        survey.count_out(blank & (numbers != 0), f"no product under {survey.shown(product)}")
        survey.remove(blank)
