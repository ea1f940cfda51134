import pytest
from builders import ROOT, blocks

from simchain import load_plan, load_scenario
from simchain.model.documents import keys as scenario_keys

PAGE = (ROOT / "docs" / "formats.md").read_text("utf-8")


def test_the_examples_load(write):
    plain, with_products = (load_scenario(write("s.toml", text)) for text in blocks("formats", "toml"))
    assert (len(plain.lanes), len(with_products.lanes)) == (3, 3)
    (plan,) = blocks("formats", "json")
    assert load_plan(write("p.json", plan)).levels[:, 0].tolist() == [133, 173, 153]


@pytest.mark.parametrize("section", ["SETTING", "SUPPLIER", "PRODUCT", "RETAILER", "LANE", "ROUTE"])
def test_every_key_is_documented(section):
    keys = getattr(scenario_keys, f"{section}_KEYS")
    assert [key for key in keys if f"`{key}`" not in PAGE and f"\n{key} = " not in PAGE] == []
