"""A backtest, for the terminal."""

from simchain.operations.backtest.result import Backtest
from simchain.report.terminal.blocks import Page, files_written, line, table
from simchain.report.wording.backtest import by_period, comparison, findings, headline, rule_names


def backtest_page(result: Backtest, report: object) -> Page:
    page: Page = [line(headline(result), "bold"), *map(line, findings(result))]
    page += [*table(*comparison(result)), *table(*by_period(result)), line()]
    page += [line(f"The {name}: {result.baselines[rule]['rule']}") for rule, name in rule_names(result).items()]
    return [*page, *map(line, result.notes), *files_written({"Report": report})]
