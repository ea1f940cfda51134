import pytest
from tabular.columns import rows

from simchain import InputError
from simchain.tabular.formats import text

CSV = "store,week,note,qty\n007,1,,1.5\nNA,2,{},2\n"


@pytest.fixture(autouse=True, params=["split", "parsed"])
def either_parser(request, monkeypatch):
    if request.param == "parsed":
        monkeypatch.setattr(text, "split_grid", lambda data, separator: None)


@pytest.mark.parametrize("note", ["", '5" nails', '"a, b"', '"two\nlines"', '"1 Mill Lane, Ashby\nLeeds, UK"', ' "x"'])
@pytest.mark.parametrize("start", ["", "Sales\n\n", "Sales,,,\n\n"])
def test_notes_and_titles_change_nothing(write, note, start):
    assert rows(write("h.csv", start + CSV.format(note) + "\n")) == [("007", 1, 1.5), ("NA", 2, 2)]


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (CSV.format("a,b"), "row 3: has more cells"),
        (CSV.format('"a'), "row 3: a quote"),
        (CSV.replace(",,", ',",').format('"'), "line 2: a lone quote"),
        (CSV.replace("1.5", "1.2.3").format(""), "row 2, column qty"),
    ],
)
def test_faults(write, contents, message):
    with pytest.raises(InputError, match=message):
        rows(write("h.csv", contents))


@pytest.mark.parametrize(
    ("name", "cell", "quantity"),
    [("0099", "2.5", 2.5), ("9.10", "1e3", 1000), ("x", '"1,200.5"', 1200.5), ("99999", "(4)", -4)],
)
def test_a_late_cell_is_read_as_an_early_one_would_be(write, name, cell, quantity):
    lines = [f"{row},1,{row}.25" for row in range(2500)]
    lines.insert(2400, f"{name},2,{cell}")
    read = rows(write("h.csv", "\n".join(["store,week,qty", *lines])))
    assert set(read) == {(name, 2, quantity)} | {(str(row), 1, row + 0.25) for row in range(2500)}


@pytest.mark.parametrize(("cell", "message"), [("1.000", "ambiguous"), ("inf", "not a number"), ("?", "not a number")])
def test_a_late_fault_is_found(write, cell, message):
    lines = [f"{row + 1};{cell if row == 2400 else row}" for row in range(2500)]
    with pytest.raises(InputError, match=f"row 2402, column qty.*{message}"):
        rows(write("h.csv", "\n".join(["period;qty", *lines])))
