import shutil

import pytest

from simchain import InputError, Scenario, load_scenario
from simchain._errors import InputWarning
from simchain.files.loading import open_book
from simchain.files.model_tables.scenario import read_scenario_tables
from simchain.tabular.options import ReadOptions

pytestmark = pytest.mark.filterwarnings("error::simchain._errors.InputWarning")


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"suppliers": None, "Plants": "Plant Name;Capacity (units)\nA1;320\nA2;unlimited\n"},
        {"suppliers": "warehouse,1,2\nA1,320,320\nA2,,\n"},
        {"retailers": None, "2 Stores": ",Store,Holding cost per unit\n0,B1,$1.50\n1,B2,$2.00\n"},
        {"lanes": "origin,destination,unit cost\nA1,B1,3\nA1,B2,4\nA2,B1,4.5\n"},
        {"lanes": "x,y,cost\nB1,A1,3\nB2,A1,4\nB1,A2,4.5\n"},
        {"lanes": "Freight\n\n,B1,B2\nA1,3,4\nA2,4.5,\n"},
        {"lanes": "Cost;B1;B2\nA1;3;4\nA2;4,5;n/a\n"},
        {"lanes": "store,A1,A2\nB1,3,4.5\nB2,4,\n"},
        {"lanes": "supplier,period,B1,B2\nA1,1,3,4\nA1,2,3,4\nA2,,4.5,\n"},
        {"demand": "store,std,P1,P2\nB1,20,100,140\nB2,15,80,80\n"},
        {"demand": "store,std,Dec,Jan\nB1,20,100,140\nB2,15,80,80\n"},
        {"demand": "store,month,mean,sd\nB1,Dec,100,20\nB1,Jan,140,20\nB2,,80,15\n"},
        {"demand": "store,mean 1,mean 2,sd_1,sd_2\nB1,100,140,20,20\nB2,80,80,15,15\n"},
        {"demand": "store,measure,1,2\nB1,Mean,100,140\nB1,Std,20,20\nB2,Mean,80,80\nB2,Std,15,15\n"},
        {"demand": "retailer,period,mean,sd\nB1,,100,20\nB1,2,140,\nB2,,80,15\n"},
        {"demand": "week,B1,B2\n1,100,80\n2,140,80\n", "retailers": "store,holding,sd\nB1,1.5,20\nB2,2,15\n"},
        {
            "demand": None,
            "retailers": "store,holding,sd,mean\nB1,1.5,20,100; 140\nB2,2,15,80\n",
            "settings": "periods,2",
        },
    ],
)
def test_layouts_read_alike(folder, document, changes):
    assert load_scenario(folder(**changes)).to_dict() == document


@pytest.mark.parametrize(
    "settings",
    [
        "key,value\nname,007\nservice_level,98%\nshortage,backorder\n",
        "Values,\nkey,value\nname,007\nservice_level,98%\nshortage,backorder\n",
        "Name,007\nService level (%),98\nShortage,Backorders\n",
        "Model settings\n\nWhat,How much\nname,007\nservice level,0.98\nshortage,backlog\n",
        "name;service_level;shortage\n007;0,98;backorder\n",
    ],
)
def test_settings(folder, document, settings):
    expected = document | {"name": "007", "service_level": 0.98, "shortage": "backorder"}
    assert load_scenario(folder(settings=settings)).to_dict() == expected


@pytest.mark.parametrize(
    ("first", "second", "start", "unit"),
    [("28/01/2030", "04/02/2030", "2030-01-28", "week"), ("Dec 2029", "Jan 2030", "2029-12-01", "month")],
)
def test_dates_set_the_calendar(folder, document, first, second, start, unit):
    demand = f"store,sd,{second},{first}\nB1,20,140,100\nB2,15,80,80\n"
    assert load_scenario(folder(demand=demand)).to_dict() == document | {"start": start, "period_unit": unit}


def test_lists_and_odds_in_cells(folder):
    retailers = 'retailer,holding_cost,on_order,review_period\nB1,1,0; 40,Auto\nB2,1,"[5, 6]",2\n'
    lanes = 'supplier,retailer,cost,lead_time\nA1,B1,0,1=80%; 2=20%\nA1,B2,4,"{0: 0.5, 3: 0.5}"\n'
    found = load_scenario(folder(retailers=retailers, lanes=lanes)).to_dict()
    assert [(r["on_order"], r["review_period"]) for r in found["retailers"].values()] == [
        ([0, 40], "auto"),
        ([5, 6], 2),
    ]
    assert found["lanes"]["A1"] == {
        "B1": {"cost": 0, "lead_time": {"1": 0.8, "2": 0.2}},
        "B2": {"cost": 4, "lead_time": {"0": 0.5, "3": 0.5}},
    }


def test_a_row_without_a_product_holds_for_all(folder):
    demand = "retailer,sku,period,mean,sd\nB1,tea,1,1,0\nB1,jam,1,2,0\nB2,tea,1,3,0\n"
    lanes = "supplier,retailer,product,cost\nA1,B1,,3\nA1,B1,tea,5\nA2,B2,,7\n"
    scenario = load_scenario(folder(demand=demand, lanes=lanes))
    assert list(map(str, scenario.points.names)) == ["B1 / jam", "B1 / tea", "B2 / tea"]
    assert scenario.points.holding_cost.tolist() == [[1.5, 1.5, 2]]
    assert scenario.lanes.cost.tolist() == [[3, 5, 7]]


def test_duplicates_take_the_option(folder):
    path = folder(demand="retailer,period,mean,sd\nB1,1,10,3\nB2,1,5,1\nB1,1,20,4\n")
    with pytest.raises(InputError, match=r"demand\.csv, row 4: is a duplicate of row 2.*--duplicates"):
        load_scenario(path)
    for rule, expected in {"first": (10, 3), "last": (20, 4), "sum": (30, 5)}.items():
        demand = load_scenario(path, duplicates=rule).demand
        assert (demand.mean[0, 0], demand.sd[0, 0]) == expected


def test_problems_come_together_each_at_its_cell(write):
    sheets = {
        "Suppliers": [["supplier", "capacity"], ["A1", "lots"]],
        "Retailers": [["Our stores"], [], ["retailer", "holding_cost", "service_level"], ["B1", 1, 95]],
        "Demand": [["retailer", "sd", 1, 2], ["B1", 5, 10, -4]],
        "Lanes": [["supplier", "retailer", "cost"], ["A1", "B1", -1], ["A1", "B11", 1]],
    }
    with pytest.raises(InputError) as caught:
        load_scenario(write("s.xlsx", sheets))
    assert {problem.place: problem.message.split(";")[0] for problem in caught.value.problems} == {
        "sheet Suppliers, row 2, column capacity": "'lots' is not a number",
        "sheet Retailers, row 4, column service_level": "95 is not valid",
        "sheet Demand, row 2, column 2": "-4 is not valid",
        "sheet Lanes, row 2, column cost": "-1 is not valid",
        "sheet Lanes, row 3, column retailer": "unknown retailer 'B11'",
    }


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"suppliers": "plant,Feb\nA1,1\n", "demand": "store,sd,Jan,Feb\nB1,1,2,3\n"}, "unlike another table"),
        ({"lanes": None}, r"has no lanes table.*add lanes\.csv"),
        ({"Lanes list": "a,b\n"}, "are both the lanes table"),
        ({"lanes": "supplier,retailer,cost\nA1,B1,3\n"}, r"retailers\.csv, row 3: no lane leads to 'B2'"),
        ({"lanes": ",B1,B22\nA1,3,4\n"}, "row 1, column B22: unknown retailer"),
        ({"lanes": ",B1,B2\nA1,3,-\n"}, "row 2, column B2: '-' is not a number"),
        ({"suppliers": "supplier,capacty\nA1,1\nA2,1\n"}, "column capacty.*did you mean 'capacity'"),
        ({"suppliers": "supplier,period,capacity\nA1,1,5\nA1,2,\nA2,,\n"}, "row 3, column capacity.*period 2"),
        ({"retailers": "retailer\nB1\nB2\n"}, "no holding_cost column"),
        ({"retailers": "retailer,holding_cost,sd\nB1,1,7\nB2,1,15\n"}, r"another sd than retailers\.csv, row 2"),
        ({"retailers": 'retailer,holding_cost,on_order\nB1,1,"0,40"\nB2,1,\n'}, "'0,40' is ambiguous"),
        ({"demand": "retailer,period,mean,sd\nB1,0,1,1\nB2,0,1,1\n"}, "period 0 is outside"),
        ({"demand": "retailer,period,mean,sd\nB1,1,1,1\n"}, r"retailers\.csv, row 3: mean is missing"),
        ({"lanes": "from,to,period,cost,lead_time\nA1,B1,1,3,1\nA1,B1,2,3,2\nA1,B2,,1,\n"}, "row 3.*all periods"),
        ({"settings": "key,value\nperiods,1\n"}, "row 3: period 2 is outside"),
        ({"settings": "key,value\nperiods,2.5\n"}, "row 2, column value: 2.5 is not valid"),
        ({"settings": "key,value\nstart,soon\n"}, "row 2, column value: 'soon' is not a date"),
        ({"settings": "key,value\nservise_level,0.9\n"}, "did you mean 'service_level'"),
    ],
)
def test_faults_name_their_place(folder, changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario(folder(**changes))


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"suppliers": "supplier,capacity,manager\nA1,320,x\nA2,,y\n"}, "ignored the column 'manager'"),
        ({"setings": "key,value\nshortage,backorder\n"}, r"ignored setings\.csv"),
        ({"lanes": ",b1,B2\nA1,3,4\nA2,4.5,\n"}, "took 'b1' as 'B1'"),
        ({"lanes": "supplier,retailer,cost\nA1,B1,3\nA1,B2,4\nA2,B1,4.5\nA2,B2,\n"}, "A2 to B2 has no cost"),
    ],
)
def test_decisions_are_announced(folder, document, changes, warning):
    with pytest.warns(InputWarning, match=warning):
        assert load_scenario(folder(**changes)).to_dict() == document


def network_around(folder, lanes, suppliers, retailers):
    path = folder(
        suppliers="\n".join(["supplier", *suppliers]),
        retailers="\n".join(["retailer,period,mean,sd,holding_cost", *(f"{name},1,1,0,1" for name in retailers)]),
        demand=None,
        lanes=None,
    )
    shutil.copy(lanes, path / f"lanes{lanes.suffix}")
    return load_scenario(path)


def test_gurobi_lane_list(folder, shared):
    plants = ["Baltimore", "Cleveland", "Little Rock", "Birmingham", "Charleston"]
    centres = ["Columbia", "Indianapolis", "Lexington", "Nashville", "Richmond", "St. Louis"]
    scenario = network_around(folder, shared / "data" / "gurobi_widgets_cost.csv", plants, centres)
    assert len(scenario.lanes) == 30
    assert scenario.to_dict()["lanes"]["Baltimore"]["Columbia"] == 4.5


def test_freight_matrix(folder, shared):
    countries = ["USA", "Germany", "Japan", "Brazil", "India"]
    scenario = network_around(folder, shared / "data" / "saci_freight_costs.xlsx", countries, countries)
    assert len(scenario.lanes) == 25
    lanes = scenario.to_dict()["lanes"]["USA"]
    assert (lanes["USA"], lanes["Germany"]) == (0, 1750 * 7)


def test_tables_without_periods_are_one_period(folder):
    with pytest.warns(InputWarning, match="no table has periods"):
        assert load_scenario(folder(demand="retailer,mean,sd\nB1,1,0\nB2,2,0\n")).periods == 1


def test_a_network_without_demand_can_be_completed(folder):
    def complete(document):
        for table in document["retailers"].values():
            table.update(mean=1, sd=0)
        return Scenario.from_dict({"periods": 5} | document)

    book = open_book(folder(demand=None), None, ReadOptions())
    assert read_scenario_tables(book, complete).demand.mean.shape == (5, 2)
