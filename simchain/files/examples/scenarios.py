"""The example scenarios: one of stores alone, and one with a warehouse."""

from importlib import resources

from simchain._atomic import StrPath, write_text
from simchain.files.scenarios import ending_of, load_scenario, save_scenario
from simchain.model.scenario import Scenario

_INSTRUCTIONS = {
    "Start": "Put your own network in place of the example, save, and run: simchain check THIS_FILE",
    "Then": "simchain optimize THIS_FILE finds the plan, and simchain replay THE_PLAN tests it.",
    "Every sheet": "Keep the headings in row 1. A blank cell takes the default. Spell each name alike throughout.",
    "Periods": "A row with no period holds for all periods. Where a value varies, give a row for each period.",
    "settings": "periods is the length of the plan. service_level is the chance of meeting a period's whole demand.",
    "The last period": "With after_horizon set to continue, trade goes on afterwards. With stop, stock is run down.",
    "suppliers": "A row for each plant or vendor. capacity is in units per period; leave it blank for no limit.",
    "products": "Optional. List your products here, and add a product column to the demand sheet.",
    "Packs": "Orders are whole multiples of pack_size, and at least minimum_order. A pack_size of 1 is whole units.",
    "Bulky goods": "capacity_use is how much of a supplier's or a vehicle's capacity one unit takes; 1 by default.",
    "warehouses": "Optional, for stock held in between: warehouse, holding_cost, initial_inventory.",
    "retailers": "A row for each store. holding_cost is per unit left at the end of a period.",
    "Opening stock": "initial_inventory is on hand at the start. on_order is what arrives in period 1, 2, and so on.",
    "demand": "mean is the forecast for one period, and sd its usual error. simchain fit works both out from sales.",
    "lanes": "Who can ship to whom, at what cost per unit, and after how many periods (lead_time) the goods arrive.",
    "Vehicles": "Optional columns of lanes: delivery_cost for each delivery, or for each vehicle of vehicle_capacity.",
    "Prices": "More columns of lanes: price, price_breaks such as 400: 4.0; 800: 3.7, and an order's minimum_value.",
}
_PRODUCT_COLUMNS = ["product", "pack_size", "minimum_order", "capacity_use"]


def save_example(path: StrPath, warehouse: bool = False) -> None:
    """Write an example: with its comments as TOML, with instructions as a workbook, and plain in the other forms."""
    ending = ending_of(path)
    with resources.as_file(resources.files(__package__) / ("chain.toml" if warehouse else "stores.toml")) as example:
        if ending == ".toml":
            write_text(path, example.read_text(encoding="utf-8"))
        elif ending == ".xlsx":
            _save_workbook(load_scenario(example), path)
        else:
            save_scenario(load_scenario(example), path)


def _save_workbook(scenario: Scenario, path: StrPath) -> None:
    import pandas as pd

    from simchain.files.model_tables.frames import scenario_frames
    from simchain.tabular.writing import write_tables

    instructions = pd.DataFrame(list(_INSTRUCTIONS.items()), columns=["about", "what to do"])
    products = pd.DataFrame(columns=_PRODUCT_COLUMNS)
    write_tables({"instructions": instructions, **scenario_frames(scenario), "products": products}, path)
