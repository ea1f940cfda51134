from dataclasses import replace

from stores import chain_plan

from simchain.cli.common import print_page
from simchain.report.terminal.plan import plan_page


def test_unused_reviews_reorder_points_and_closed_sites(capsys):
    summary = dict.fromkeys(("gap", "worst_cell", "stopped")) | {"stages": [], "capacity_value": [], "floor_note": ""}
    print_page(
        plan_page(replace(chain_plan(), summary=summary | {"feasible": True, "targets": 12, "expected_cost": 1}))
    )
    words = " ".join(capsys.readouterr().out.split())
    for expected in ("It closes 1 of 3 sites: annex.", "annex closed depot - no order no order", "period 4 far 3.00"):
        assert expected in words
    assert "10,000" not in words
