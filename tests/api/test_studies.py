import pandas as pd
from builders import plan_for, single

import simchain


def test_compare_takes_a_dict_of_data_frames_for_one_plan(tmp_path):
    plan = plan_for(single(2, lane=2), order_up_to={"shop": 134})
    simchain.replay(plan, replications=10, export=tmp_path / "plan")
    tables = {path.stem: pd.read_csv(path) for path in (tmp_path / "plan").glob("*.csv")}
    framed, direct = (simchain.compare(plan.scenario, each, method="none", replications=100) for each in (tables, plan))
    assert framed.to_dict() == direct.to_dict()
