"""The amounts in a count: what is on hand, what of it is spoken for or unfit to sell, and what is under way."""

import numpy as np

from simchain.files.exports import signs
from simchain.files.exports.doubts import Reading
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
    instead = {"columns": {role: survey.titles[other]}, "ignore": [survey.titles[column] for column in first]}
    survey.ask(
        other,
        f"may repeat {survey.shown(first[0])} or add to it; {remark}",
        survey.as_role("if they add up", role, *first, other),
        Reading(f"if only {survey.shown(other)} counts", instead),
        survey.ignoring(f"if only {survey.shown(first[0])} counts", other),
    )
    survey.table.use(other)


class _Unread:
    """A count's further amounts, by what their headings say. Those that are 0 throughout change nothing."""

    def __init__(self, survey: Survey) -> None:
        self._survey, titles = survey, survey.titles
        self.numbers = {c: survey.rough_numbers(c) for c in amounts(survey) if not titles[c].endswith("?")}
        present = (column for column, numbers in self.numbers.items() if numbers.any())
        self.others = [c for c in present if signs.PROMISED(titles[c]) or not signs.PLANNED(titles[c])]
        self.held, self.reserved, self.coming = map(self._take, (signs.HELD, signs.RESERVED, signs.INCOMING))
        self.ordered, self.promised = map(self._take, (signs.ORDERED, signs.PROMISED))
        self.free = [c for c in self.numbers if signs.FREE(titles[c]) and c not in (*self.held, *self.coming)]
        self._take(signs.FREE)

    def _take(self, sign: signs.Sign) -> list[int]:
        found = [column for column in self.others if sign(self._survey.titles[column])]
        self.others = [column for column in self.others if column not in found]
        return found

    def total(self, *of: str | int) -> Floats:
        """Of columns, and of all those of roles."""
        survey = self._survey
        columns = (c for each in of for c in (survey.roles.get(each, ()) if isinstance(each, str) else [each]))
        return sum(map(survey.rough_numbers, columns), np.zeros(len(survey.table)))

    def is_free(self, amount: Floats) -> bool:
        """Whether a column such as "Available" comes to this, as one system or another works it out."""
        under_way = self.total("in_transit", *self.coming, *self.ordered)
        forms = (amount, np.maximum(amount, 0), amount + under_way, amount - self.total("backlog"))
        return any(np.allclose(self.numbers[column], form) for column in self.free for form in forms)


def settle_other_amounts(survey: Survey, has_orders: bool) -> None:
    """Read or ask about each further amount that could change the free stock, or what is under way."""
    table, main, unread = survey.table, survey.titles[survey.roles["on_hand"][0]], _Unread(survey)
    if signs.FREE(main) and not _OWN_BUCKET(main):  # What is available has had all that taken off.
        for role in {"reserved", "backlog"} & survey.roles.keys() - survey.named:
            del survey.roles[role]
        table.use(*unread.held, *unread.reserved, *unread.promised, *unread.others)
    else:
        _settle_deductions(survey, unread)
    if not has_orders:
        if "in_transit" not in survey.roles and all("transit" in signs.plain(survey.titles[c]) for c in unread.coming):
            survey.assign("in_transit", *unread.coming)
        _ask_of_part(survey, "in_transit", unread.coming + unread.ordered, "is on its way here")
    table.use(*(column for column in unread.numbers if signs.INCOMING(survey.titles[column])))

    stock = (unread.total("on_hand"), unread.total("on_hand", *unread.held))
    for column in () if "on_hand" in survey.named else unread.others:
        title = survey.titles[column]
        is_stock = (signs.STOCKED(title) or signs.QUANTITY(title)) and "total" not in signs.plain(title)
        if is_stock and not table.uses(column) and not any(np.allclose(unread.numbers[column], s) for s in stock):
            _ask_of_twin(survey, "on_hand", column, "it may be a second amount of stock")


def _settle_deductions(survey: Survey, unread: _Unread) -> None:
    """Whether the stock includes what is blocked shows in a column of what is available, if there is one."""
    table, main, held, free = survey.table, survey.roles["on_hand"][0], unread.held, unread.free
    reserved = unread.reserved if "reserved" in survey.roles else unread.reserved + unread.promised
    if "reserved" not in survey.roles and len(unread.reserved) == 1:
        survey.assign("reserved", *unread.reserved)
        reserved = []
    left, coming = unread.total("on_hand") - unread.total("reserved", "unusable"), unread.total("in_transit")
    if "in_transit" not in survey.named and coming.any() and unread.is_free(left - coming):
        question = "is taken off what is available, so it may be what customers have ordered"
        column, roles = survey.roles["in_transit"][0], {"backlog": "owed to customers", "in_transit": "on its way here"}
        survey.ask(
            column, question, *(survey.as_role(f"if it is {what}", role, column) for role, what in roles.items())
        )

    whole = [column for column in held if signs.plain(survey.titles[column]).startswith("unavailable")][:1]
    if _OWN_BUCKET(survey.titles[main]) or unread.is_free(left):
        unusable = []
    elif unread.is_free(left - unread.total(*held, *reserved)):
        unusable = held + reserved
    elif whole and (not free or unread.is_free(left - unread.total(*whole))):
        unusable = whole
    else:
        unusable = None
    if unusable is not None:
        survey.assign("unusable", *unusable)
        table.use(*free, *held, *(reserved if free else ()))
    elif free and "on_hand" not in survey.named and not np.allclose(unread.numbers[free[0]], unread.total("on_hand")):
        question = f"is not {survey.shown(main)} less what is reserved"
        survey.ask_role(free[0], question, {"on_hand": "if this is what can be sold"})
        table.use(*held, *reserved)
    for role, columns in (("unusable", held), ("reserved", reserved)):
        _ask_of_part(survey, role, columns, "is part of the stock, and cannot be sold")


def _ask_of_part(survey: Survey, role: str, columns: list[int], what: str) -> None:
    if columns := [column for column in columns if not survey.table.uses(column)]:
        titles = " and ".join(map(survey.shown, columns))
        reading = survey.as_role(f"if it {what}", role, *survey.roles.get(role, ()), *columns)
        question = f"it is not clear whether what stands under {titles} {what}"
        survey.ask(columns[0], question, reading, survey.ignoring("if it changes nothing", *columns))
        survey.table.use(*columns)
