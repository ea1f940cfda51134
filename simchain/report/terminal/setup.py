"""What a set-up comes to, for the terminal."""

from typing import Any

from simchain._errors import counted, show, some
from simchain.report.terminal.blocks import Page, line, table
from simchain.report.terminal.overview import size_of
from simchain.report.text import quantity


def _spaced(name: str) -> str:
    return name.replace("_", " ")


def _about(name: str, found: dict[str, Any]) -> Page:
    totals = ", ".join(f"{_spaced(kind)} {quantity(total)}" for kind, total in found["totals"].items())
    span = " to ".join(dict.fromkeys(filter(None, [found["first"], found["last"]])))
    dated = span and {"stock": "counted ", "open_orders": "due "}.get(name, "") + span
    headline = "; ".join(filter(None, [f"{found['used']:,} of {counted(found['rows'], 'row')} used", totals, dated]))
    page: Page = [line(), line(f"{_spaced(name).capitalize()}: {headline}", "bold")]
    for file in found["files"]:
        columns = [f"{role} from {' and '.join(map(show, own))}" for role, own in file["columns"].items() if own]
        facts = [f"read {', '.join(columns)}"] * bool(columns)
        facts += [f"left out {counted(rows, 'row')}: {reason}" for reason, rows in file["left_out"].items()]
        facts += [f"subtracted {counted(file['subtracted'], 'row')}"] * bool(file["subtracted"])
        facts += [f"not read: {some(map(show, file['unread']), 12)}"] * bool(file["unread"])
        page += [line(f"  {file['source']}"), *(line(f"    {fact}") for fact in facts)]
    return page


def setup_page(found: dict[str, Any]) -> Page:
    page: Page = [line(f"The set-up can be read: {found['setup']}", "bold green")]
    if found["network"]:
        page.append(line(f"Network: {size_of(found['network'])}"))
    for name, own in found["tables"].items():
        page += _about(name, own)
    rows = [
        [
            f"{row['names']} of the {_spaced(row['table'])}",
            row["against"],
            some(map(show, row["unmatched"][:3])) + ", ..." * (row["count"] - row["matched"] > 3),
            f"{row['matched']:,} of {row['count']:,}",
        ]
        for row in found["matches"]
    ]
    return page + (table("Names that match", ["names", "in the", "not there", "matched"], rows, 3) if rows else [])
