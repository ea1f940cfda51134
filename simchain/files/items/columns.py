"""Which column of an item master holds what."""

from collections.abc import Set

from simchain.files.exports.signs import plain
from simchain.files.exports.survey import Survey
from simchain.files.items.headings import break_of, role_of
from simchain.model.names import folded
from simchain.tabular.cells import as_flag, as_text

_LEAD_TIMES = {"lead_time", "lead_time_days"}


def find_columns(survey: Survey, sold: Set[str]) -> None:
    """Give a role to each column that its owner has not named. `sold` are the folded names of the products."""
    table = survey.table
    _find_breaks(survey)
    free = {survey.titles[column]: column for column in table.unused()}
    if {"price", "cost"} <= free.keys() or ("cost" in free and "price" in survey.roles):  # simchain's own headings
        for key in {"price", "cost"} & free.keys() - survey.roles.keys():
            survey.assign(key, free[key])
    ranked: dict[str, list[tuple[int, int]]] = {}
    for column in table.unused():
        if (found := role_of(table.titles[column])) and not _is_stock_level(survey, column):
            ranked.setdefault(found[0], []).append(
                (found[1] + 10_000 * _says_nothing(survey, column, found[0]), column)
            )
    columns = {role: [column for _, column in sorted(own)] for role, own in ranked.items()}
    if "product" not in survey.roles:
        _find_product(survey, [*columns.get("product", ()), *columns.get("description", ())], sold)
    for role, own in columns.items():
        is_named = role in survey.named or (role in _LEAD_TIMES and survey.named & _LEAD_TIMES)
        if role not in survey.roles and not is_named and (own := [c for c in own if not table.uses(c)]):
            survey.assign(role, own[0])
            if [survey.titles[c].casefold() for c in own].count(survey.titles[own[0]].casefold()) > 1:
                table.note("two columns have this heading; rename or delete one", -1, own[0])
            elif role == "price" and len(own) > 1:
                remedy = "if it is not, name the right one under columns in the set-up file"
                table.warn(f"took {survey.shown(own[0])} as the price paid, and not {survey.shown(own[1])}; {remedy}")
                table.use(own[1])
    _find_code(survey, columns.get("supplier", []))


def _is_stock_level(survey: Survey, column: int) -> bool:
    """Beside a "Max Qty", a "Min Qty" is the ERP's own reorder point."""
    title, others = plain(survey.titles[column]), set(map(plain, survey.titles))
    return title in ("min qty", "min quantity", "minimum qty", "minimum quantity") and any(
        other.startswith("max") for other in others
    )


def _says_nothing(survey: Survey, column: int, role: str) -> bool:
    """A column that is empty, or that only marks a supplier as the preferred one."""
    texts = [text for text in map(as_text, survey.table.columns[column].sample(10)) if text]
    return not texts or (role == "supplier" and all(as_flag(text) is not None for text in texts))


def _find_breaks(survey: Survey) -> None:
    """Only a quantity and a price with the same number are a break."""
    halves = {found: column for column in survey.table.unused() if (found := break_of(survey.titles[column]))}
    for half, number in () if "break_quantity" in survey.roles else halves:
        if half == "quantity" and ("price", number) in halves:
            survey.assign("break_quantity", halves["quantity", number])
            survey.assign("break_price", halves["price", number])
    if len(survey.roles.get("break_quantity", ())) != len(survey.roles.get("break_price", ())):
        survey.table.fail("break_quantity and break_price name unequal numbers of columns; name them in pairs", -1)


def _find_product(survey: Survey, columns: list[int], sold: Set[str]) -> None:
    """Of several names for a product, such as its number and its bar code, the one that the sales use."""
    if not columns:
        survey.table.lacks("product", "head it product, or name it under columns in the set-up file")

    def matches(column: int) -> int:
        return len({folded(as_text(cell)) for cell in survey.table.columns[column].values} & sold)

    survey.assign("product", max(columns, key=matches))


def _find_code(survey: Survey, suppliers: list[int]) -> None:
    """A bare "Code" beside the product is the supplier's. So is a "Supplier Code" that differs among its products."""
    table, supplier = survey.table, survey.column("supplier")
    if supplier is None or "code" in survey.roles:
        return
    for column in table.unused():
        is_own = column in suppliers and table.columns[column].variety > table.columns[supplier].variety
        if is_own or plain(survey.titles[column]) == "code":
            survey.assign("code", column)
            return
