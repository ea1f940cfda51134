import json
from pathlib import Path

from builders import late, single


def test_check_sets_demand_against_capacity(run):
    Path("s.json").write_text(
        json.dumps(single(3, mean=[50, 120, 200], sd=0, supplier={"capacity": 100}, lane=late(1)))
    )
    found = json.loads(run("check", "s.json", "--json").stdout)
    assert [(row["demand"], row["capacity"]) for row in found["by_period"]] == [(50, 100), (120, 100), (200, 100)]
    assert (found["cells"], found["uncontrollable_cells"]) == (3, 1)
    result = run("check", "s.json")
    assert result.exit_code == 0
    assert "120.0%" in result.stdout
    assert "By period 3, mean demand exceeds all capacity and opening stock by 70." in result.stderr
