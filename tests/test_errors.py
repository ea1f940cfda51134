import pytest
from builders import single

import simchain


@pytest.mark.parametrize(("count", "total", "rest"), [(199, "199", "187"), (300, "at least 200", "at least 188")])
def test_a_count_of_problems_says_when_the_search_stopped(count, total, rest):
    with pytest.raises(simchain.InputError) as raised:
        simchain.Scenario.from_dict(single(count, mean=[-1] * count))
    lines = str(raised.value).splitlines()
    assert (lines[0], lines[-1]) == (f"{total} problems", f"  and {rest} more")
