"""A first set-up file and network, as text with comments."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simchain.files.exports.doubts import Doubt, comment, heading, inline, lines_of

_WIDTH = 116


@dataclass
class Draft:
    """One table of the set-up file."""

    files: tuple[Path, ...]
    keys: dict[str, Any]
    by_file: dict[str, dict[str, Any]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    doubts: list[tuple[tuple[str, ...], Doubt]] = field(default_factory=list)  # each under its heading in the file
    columns: dict[str, Any] = field(default_factory=dict)  # as they were recognised
    fault: str | None = None


def _comments(text: str) -> Iterator[str]:
    for paragraph in text.splitlines():
        yield from map(comment, textwrap.wrap(paragraph, _WIDTH, break_long_words=False, break_on_hyphens=False))


def setup_text(top: Mapping[str, Any], drafts: Mapping[str, Draft], remarks: Sequence[str]) -> str:
    lines = ["# What `simchain order` reads and writes each week. `simchain check` shows what it comes to."]
    lines += [*lines_of(top), '# holidays = "GB"', '# driver = ["Price"]']
    lines += [line for remark in remarks for line in ("", *_comments(remark))]
    for name, draft in drafts.items():
        lines += ["", heading([name]), *lines_of(draft.keys)]
        if draft.columns:
            lines += ["# These were recognised. To name another, take the # off and change it:"]
            lines += [comment(f"columns = {inline(draft.columns)}")]
        lines += [line for remark in draft.remarks for line in _comments(remark)]
        if draft.fault:
            lines += ["", *_comments(f"TO MEND: {draft.fault}")]
        for section, doubt in draft.doubts:
            place = ", ".join(filter(None, [*section[1:], doubt.place]))
            lines += ["", *_comments(f"TO DECIDE: {place}: {doubt.question}. Take the # off one reading:")]
            for reading in doubt.readings:
                own = [heading(section)] * (len(draft.by_file) > 0 or any(len(s) > 1 for s, _ in draft.doubts))
                lines += [comment(f"# {reading.condition}"), *map(comment, [*own, *lines_of(reading.keys)])]
        for file, keys in draft.by_file.items():
            lines += ["", heading([name, file]), *lines_of(keys)]
    return "\n".join(lines) + "\n"


def buying_text(unit: str, remarks: Sequence[str]) -> str:
    """A network that leaves its suppliers and products to an item master."""
    said = "".join(f"{line}\n" for remark in remarks for line in _comments(remark))
    return f"""\
# What the item master does not say. Each number here is a stand-in: put your own.
{said}period_unit = "{unit}"  # you order once in each
holding_rate = 0.25  # keeping a unit for a year costs this share of its price
service_level = 0.95  # the chance that a store has enough of a product in a {unit}

# A supplier's terms for a whole order, under its name in the item master:
# [lanes.Supplier."*"]
# minimum_value = 500
# delivery_cost = 80
# free_delivery_from = 1500
"""


def network_text(unit: str, remarks: Sequence[str]) -> str:
    said = "".join(f"{line}\n" for remark in remarks for line in _comments(remark))
    return f"""\
# What does not change from week to week. No export says this, so each number here is a stand-in: put your own.
{said}period_unit = "{unit}"  # you order once in each, and lead times and holding costs are in this unit
service_level = 0.95  # the chance that a store has enough of a product in a {unit}

[suppliers]
Supplier = {{}}

[retailers."*"]  # every store in the sales, with every product that it has sold
holding_cost = 0.02  # of keeping one unit for a {unit}
# pack_size = 12

[lanes.Supplier."*"]
cost = 1  # of one unit, delivered
lead_time = 1  # what is ordered in one {unit} can be sold in the next
"""
