import pytest

from simchain.cli.common import print_page
from simchain.report.terminal.blocks import table


@pytest.mark.parametrize("copies", [1, 200])
def test_short_and_long_tables_are_aligned_alike(capsys, copies):
    print_page(table("Ship", ["to", "units"], [["東京", 5], ["[b]\x1b", 1234567]] * copies))
    rows = ["東京           5", "[b]\\x1b  1234567"] * copies
    assert capsys.readouterr().out.splitlines() == ["", "Ship", "to         units", *rows]
