"""The amounts in a count: what is on hand, what of it is spoken for or unfit to sell, and what is under way."""

import numpy as np

from simchain.files.exports import signs
from simchain.files.exports.survey import Survey
from simchain.files.exports.unit_words import CASES, SINGLE
from simchain.files.stock import headings
from simchain.files.stock.columns import amounts, ask_for, find_by_heading, measure_in, not_dates_or_flags
from simchain.model.arrays import Floats
from simchain.tabular.headings import spelling

KINDS = ("on_hand", "reserved", "unusable", "backlog", "in_transit")
_NOT_ON_HAND = (signs.HELD, signs.RESERVED, signs.INCOMING, signs.ORDERED, signs.PLANNED, signs.PROMISED)
_OWN_BUCKET = signs.Sign("unrestricted verwendbar utili[sz]a <labst>")
"""Stock under these headings has nothing blocked in it, but may be reserved."""


def find_amounts(survey: Survey) -> None:
    """Assign what the headings plainly name."""
    table = survey.table
    find_by_heading(survey, headings.COUNTED, not_dates_or_flags(survey))
    if "on_hand" not in survey.roles:
        likely = [c for c in amounts(survey) if not any(sign(table.titles[c]) for sign in _NOT_ON_HAND)]
        free = [column for column in likely if signs.FREE(table.titles[column])]
        stocked = [column for column in likely if signs.STOCKED(table.titles[column]) and column not in free]
        if len(stocked or free) != 1:
            ask_for(survey, "on_hand", "the stock")
        survey.assign("on_hand", *(stocked or free))
    for role in headings.COUNTED.keys() & survey.roles.keys() - survey.named:
        own = measure_in(survey.titles[survey.roles[role][0]]) or SINGLE
        for other in [column for column in table.unused() if spelling(table.titles[column]) in headings.COUNTED[role]]:
            if {own, measure_in(table.titles[other]) or SINGLE} == {CASES, SINGLE}:
                _ask_of_twin(survey, role, other, "keep one column, with the total, or say which it is")
            elif role == "in_transit":
                _ask_of_twin(survey, role, other, "it is a second column of goods under way")


def _ask_of_twin(survey: Survey, role: str, other: int, remark: str) -> None:
    first = survey.roles[role]
    survey.ask(
        other,
        f"may repeat {survey.shown(first[0])} or add to it; {remark}",
        survey.as_role("if they add up", role, *first, other),
        survey.as_role(f"if only {survey.shown(other)} counts", role, other)._replace(
            keys={"columns": {role: survey.titles[other]}, "ignore": [survey.titles[column] for column in first]}
        ),
        survey.ignoring(f"if only {survey.shown(first[0])} counts", other),
    )
    survey.table.use(other)


def settle_other_amounts(survey: Survey, has_orders: bool) -> None:
    """Read or ask about each further amount that could change the free stock, or what is under way."""
    table, main = survey.table, survey.titles[survey.roles["on_hand"][0]]
    table.use(*(column for column in table.unused() if table.titles[column].endswith("?")))
    numbers = {column: survey.rough_numbers(column) for column in amounts(survey)}
    others = [
        c
        for c in numbers
        if numbers[c].any() and (signs.PROMISED(table.titles[c]) or not signs.PLANNED(table.titles[c]))
    ]

    def take(sign: signs.Sign) -> list[int]:
        found = [column for column in others if sign(table.titles[column])]
        others[:] = [column for column in others if column not in found]
        return found

    def total(*roles: str) -> Floats:
        columns = (column for role in roles for column in survey.roles.get(role, ()))
        return sum(map(survey.rough_numbers, columns), np.zeros(len(table)))

    held, reserved, coming, ordered = map(take, _NOT_ON_HAND[:4])
    promised = take(signs.PROMISED)
    free = [column for column in numbers if signs.FREE(table.titles[column]) and column not in (*held, *coming)]
    take(signs.FREE)
    if signs.FREE(main) and not _OWN_BUCKET(main):  # What is available has had all that taken off.
        for role in {"reserved", "backlog"} & survey.roles.keys() - survey.named:
            del survey.roles[role]
        table.use(*held, *reserved, *promised, *others)
    else:
        if "reserved" not in survey.roles and len(reserved) == 1:
            survey.assign("reserved", reserved.pop())
        reserved += promised if "reserved" not in survey.roles else []
        left, unfit = total("on_hand") - total("reserved", "unusable"), sum(numbers[c] for c in held + reserved)
        under_way = total("in_transit") + sum(numbers[column] for column in coming + ordered)

        def is_free(amount: Floats) -> bool:
            forms = (amount, np.maximum(amount, 0), amount + under_way, amount - total("backlog"))
            return any(np.allclose(numbers[column], form) for column in free for form in forms)

        if (
            "in_transit" in survey.roles.keys() - survey.named
            and total("in_transit").any()
            and is_free(left - total("in_transit"))
        ):
            question = "is taken off what is available, so it may be what customers have ordered"
            column = survey.roles["in_transit"][0]
            roles = {"backlog": "if it is owed to customers", "in_transit": "if it is on its way here"}
            survey.ask(
                column, question, *(survey.as_role(condition, role, column) for role, condition in roles.items())
            )
        whole = [column for column in held if signs.plain(table.titles[column]).startswith("unavailable")]
        if _OWN_BUCKET(main) or is_free(left):
            table.use(*free, *held, *(reserved if free else ()))
        elif is_free(left - unfit) or (whole and (not free or is_free(left - numbers[whole[0]]))):
            survey.assign("unusable", *(held + reserved if is_free(left - unfit) else whole[:1]))
            table.use(*free, *held, *(reserved if free else ()))
        elif free and "on_hand" not in survey.named and not np.allclose(numbers[free[0]], total("on_hand")):
            question = f"is not {survey.shown(survey.roles['on_hand'][0])} less what is reserved"
            survey.ask_role(free[0], question, {"on_hand": "if this is what can be sold"})
            table.use(*held, *reserved)
        for role, columns in (("unusable", held), ("reserved", reserved)):
            _ask_of_part(
                survey, role, [c for c in columns if not table.uses(c)], "is part of the stock, and cannot be sold"
            )

    if not has_orders:
        if (
            "in_transit" not in survey.roles
            and coming
            and all("transit" in signs.plain(table.titles[c]) for c in coming)
        ):
            survey.assign("in_transit", *coming)
        _ask_of_part(survey, "in_transit", [c for c in coming + ordered if not table.uses(c)], "is on its way here")
    table.use(*(column for column in numbers if signs.INCOMING(table.titles[column])))
    for column in others:
        title = table.titles[column]
        is_stock = signs.STOCKED(title) or (signs.QUANTITY(title) and "on_hand" not in survey.named)
        is_same = any(
            np.allclose(numbers[column], total("on_hand") + more) for more in (0, sum(numbers[c] for c in held))
        )
        if (
            is_stock
            and not table.uses(column)
            and not is_same
            and "total" not in signs.plain(title)
            and "on_hand" not in survey.named
        ):
            _ask_of_twin(survey, "on_hand", column, "it may be a second amount of stock")


def _ask_of_part(survey: Survey, role: str, columns: list[int], what: str) -> None:
    if columns:
        titles = " and ".join(map(survey.shown, columns))
        reading = survey.as_role(f"if it {what}", role, *survey.roles.get(role, ()), *columns)
        question = f"it is not clear whether what stands under {titles} {what}"
        survey.ask(columns[0], question, reading, survey.ignoring("if it changes nothing", *columns))
        survey.table.use(*columns)
