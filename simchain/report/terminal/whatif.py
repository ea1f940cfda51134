"""A sweep, a stress test or a comparison, for the terminal."""

from simchain.report.terminal.blocks import Page, files_written, line, table
from simchain.report.wording.whatif import Findings


def findings_page(findings: Findings, report: object) -> Page:
    tables = [part for listing in findings.listings for part in table(*listing)]
    notes = [line(), *map(line, findings.notes)]
    return [line(findings.headline, "bold"), *tables, *notes, *files_written({"Report": report})]
