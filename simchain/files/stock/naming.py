"""The columns that name the site and the product: by their headings, and by the names that are known."""

from collections.abc import Sequence

import numpy as np

from simchain._errors import show, some
from simchain.files.exports import signs
from simchain.files.exports.doubts import Reading
from simchain.files.exports.meanings import columns_of, meaning_in, numbered_products
from simchain.files.exports.survey import Survey
from simchain.files.exports.units import Known
from simchain.model.arrays import Bools
from simchain.model.names import folded, site_within
from simchain.tabular.cells import as_flag, as_text
from simchain.tabular.dates import is_date
from simchain.tabular.headings import Vocabulary, spelling

_KINDS = {"retailer": ("site", "depot", "customer"), "product": ("product", "group")}
_TOTAL = signs.Sign("total summe gesamt ergebnis")
_ELSE = signs.Sign(
    "<from> <source> <origin> suppl[iy] vendor <buyer> <account> <bill <line> <type> <class> <parent> replac substitut"
)
"""With these words, a heading that would name a store or a product in a history names something else here."""


def find_names(survey: Survey, vocabulary: Vocabulary, known: Known) -> None:
    """Assign "product" and "retailer", as far as the table has them."""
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
    headed.sort(key=lambda c: (not table.columns[c].filled.any(), _is_finer(survey, role, c)))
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
    if headed and not any(matches):
        _ask_if_elsewhere(survey, role, headed[0], names)
    if not choices or max(matches) <= (2 * matches[0] if headed else 0):
        return headed[:1]
    best = choices[int(np.argmax(matches))]
    if headed and headed[0] not in best:
        taken = " and ".join(map(survey.shown, best))
        if role == "retailer" and survey.export.name == "stock":
            survey.assign("lot", headed[0])
        table.warn(f"took the {role}s from {taken}, whose names are known, and not from {survey.shown(headed[0])}")
    return best


def _ask_if_elsewhere(survey: Survey, role: str, headed: int, names: frozenset[str]) -> None:
    """The column that is headed so has no known name. Another may have them all, by chance or not."""
    table = survey.table
    for column in table.unused():
        is_text = not _ELSE(table.titles[column]) and not survey.holds_numbers(column)
        if is_text and _matching(survey, role, [column], names) > len(table) / 2:
            question = f"holds known {role}s, and {survey.shown(headed)} holds none"
            readings = (survey.as_role(f"if {survey.shown(c)} names the {role}s", role, c) for c in (column, headed))
            survey.ask(column, question, *readings)
            survey.settle()


def _is_finer(survey: Survey, role: str, column: int) -> bool:
    """A bin lies within a site, and a number under "Item" may be that of the order's line."""
    title = survey.titles[column]
    return signs.LOT(title) if role == "retailer" else signs.plain(title) == "item" and survey.holds_numbers(column)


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


def leave_out_nameless(survey: Survey, amount: int, known: Known) -> None:
    """Totals, charges, and a shop's articles without a code. Rows that may be of the name above them are refused."""
    table, product, site = survey.table, survey.column("product"), survey.column("retailer")
    none = np.zeros(len(table), dtype=bool)
    no_product, no_site = (none if c is None else ~table.columns[c].filled for c in (product, site))
    if not (blank := no_site if product is None else no_product).all() and blank.any():
        numbers = survey.rough_numbers(amount)
        is_total = blank & (none if site is None else table.columns[site].where(lambda cell: _TOTAL(as_text(cell))))
        is_last = blank[-1] and (site is None or no_site[-1]) and len(table) > 2
        is_total[-1] |= is_last and np.isclose(numbers[~blank].sum(), numbers[-1])
        survey.count_out(is_total, "totals")
        blank = none if product is None else blank & ~is_total
        if product is not None and blank.any():
            _ask_if_grouped(survey, product, blank)
            survey.count_out(blank & (numbers == 0), "no product and no amount", is_news=False)
            survey.count_out(blank & (numbers != 0), f"no product under {survey.shown(product)}")
        survey.remove(blank | is_total)
    if site is not None and (no_site := ~table.columns[site].filled).any():
        if product is not None and known.products:
            is_known = table.columns[product].where(lambda cell: folded(as_text(cell)) in known.products)
            survey.leave_out(no_site & ~is_known, "no site, and no known product")
        _ask_of_blank_sites(survey, site)


def _ask_if_grouped(survey: Survey, product: int, blank: Bools) -> None:
    """A report may name each product only once, above its sites or lots."""
    within = [survey.table.columns[c] for role in ("retailer", "lot") for c in survey.roles.get(role, ())]
    is_next = [cells.filled & (np.diff(cells.codes, prepend=-1) != 0) for cells in within]
    if is_next and not blank[0] and np.logical_or.reduce(is_next)[blank].all():
        remedy = Reading("if these rows are of no product", {"drop": {survey.titles[product]: [""]}})
        survey.ask(
            product, "is blank; if that stands for the product above, fill it in", remedy, row=int(blank.argmax())
        )
        survey.settle()


def _ask_of_blank_sites(survey: Survey, site: int) -> None:
    cells = survey.table.columns[site]
    if not cells.filled.any():
        del survey.roles["retailer"]
    elif not cells.filled.all():
        usual = as_text(cells.values[int(np.bincount(cells.codes[cells.filled]).argmax())])
        survey.ask(
            site,
            "is blank; give every row its name",
            Reading(f"if a blank stands for {show(usual)}", {"names": {"retailer": {"": usual}}}),
            Reading("if these rows are to be left out", {"drop": {survey.titles[site]: [""]}}),
            row=int(cells.filled.argmin()),
        )
        survey.settle()
