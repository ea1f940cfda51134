import json
import zipfile

import pytest
import tomli_w

from simchain import InputError, load_plan, load_scenario
from simchain._errors import InputWarning
from simchain.tabular import decoding, grids


@pytest.mark.parametrize(("name", "dump"), [("s.toml", tomli_w.dumps), ("s.JSON", json.dumps), ("s", json.dumps)])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_unicode_forms_and_line_ends(write, document, name, dump, encoding, newline):
    document["name"] = "São Paulo"
    assert load_scenario(write(name, dump(document).replace("\n", newline).encode(encoding))).to_dict() == document


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("São Paulo \u2013 Köln, 5 €", "cp1252"),
        ("Łódź", "cp1250"),
        ("Москва", "cp1251"),
        ("東京センター", "cp932"),
        ("上海仓库", "gbk"),
        ("서울 부산 대구 인천 광주 울산 물류센터", "cp949"),
    ],
)
def test_a_code_page_is_guessed_aloud(write, document, name, page):
    path = write("s.toml", tomli_w.dumps(document | {"name": name}).encode(page))
    with pytest.warns(InputWarning, match=f"{page}.*--encoding"):
        assert load_scenario(path).name == name


def test_a_doubtful_code_page_takes_the_option(write, document):
    path = write("s.toml", tomli_w.dumps(document | {"name": "서울"}).encode("cp949"))
    with pytest.raises(InputError, match=r"line 2.*서울.*--encoding"):
        load_scenario(path)
    assert load_scenario(path, encoding="cp949").name == "서울"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("s.toml", "periods = 2\nname = oops\n", "line 2, column 8.*oops"),
        ("s.toml", "periods = 2\nperiods = 3\n", "line 2.*given twice"),
        ("s.toml", "periods = 2\nmean = [1,\n", "line 2.*ends too early"),
        ("s.json", '{"periods": 2,\n"name" "x"}', "line 2.*not valid JSON"),
        ("s.json", '{"lanes": {"A": 1,\n"B": {},\n"A": 2}}', "line 3.*'A' is given twice"),
        ("s.json", '{"name": "\\ud800"}', "half a character"),
        ("s.json", "[" * 100_000, "nested too deeply"),
        ("s.json", '{"periods": ' + "9" * 5000 + "}", "thousands of digits"),
        ("s.json", "[1]", "not valid"),
        ("s.json", '{"format": "simchain-plan"}', "this is a plan"),
        ("s.toml", "", "empty"),
        ("s.toml", 'name = "é"\nx = "'.encode() + b'\xe9"', "line 2.*another encoding"),
        ("s.csv", "retailer,mean\nB1,3\n", "give the folder"),
        ("s.xls", b"\xd0\xcf\x11\xe0 old", r"save it as a plain \.xlsx"),
        ("s.xlsx", b"PK\x03\x04 cut short", "damaged"),
        ("s.png", bytes(range(256)) * 4, "not a text file"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_bad_files_are_named_with_the_cause(write, name, content, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        load_scenario(write(name, content))


def test_a_plan_cut_anywhere_is_refused(write, document):
    whole = json.dumps(
        {"format": "simchain-plan", "version": 1, "scenario": document, "order_up_to": {"B1": 1, "B2": 2}}
    )
    assert load_plan(write("p.json", whole)).levels.tolist() == [[1, 2], [1, 2]]
    for length in range(1, len(whole), 7):
        with pytest.raises(InputError, match="truncated"):
            load_plan(write("p.json", whole[:length]))


def test_a_scenario_is_not_a_plan(write, folder, document):
    for path in (write("s.toml", tomli_w.dumps(document)), folder()):
        with pytest.raises(InputError, match="this is a scenario"):
            load_plan(path)


def test_an_oversized_file_is_refused(write):
    path = write("s.toml", "x")
    with path.open("ab") as file:
        file.truncate(decoding.MOST_BYTES + 1)
    with pytest.raises(InputError, match="limit of 300 MB"):
        load_scenario(path)


def test_a_zip_bomb_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "s.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 25_000_000)
    with pytest.raises(InputError, match="unpacks to 25 MB"):
        load_scenario(tmp_path / "s.xlsx")


def test_too_many_columns_are_refused(folder):
    with pytest.raises(InputError, match=r"lanes\.csv.*16,384 columns"):
        load_scenario(folder(lanes="supplier,retailer,cost" + "," * grids.MOST_COLUMNS))


@pytest.mark.parametrize("option", [{"decimal": "dot"}, {"encoding": "klingon"}, {"encoding": "hex"}])
def test_bad_options_are_refused(folder, option):
    with pytest.raises(InputError, match=next(iter(option))):
        load_scenario(folder(), **option)
