import datetime
import gzip
import io
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from files.conftest import TABLES
from tabular.columns import rows

from simchain import InputError, InputWarning, load_scenario

CSV = "store,date,qty\n007,2030-01-07,1.5\n007,2030-01-14,2.5\n"
ROWS = [("007", datetime.datetime(2030, 1, 7), 1.5), ("007", datetime.datetime(2030, 1, 14), 2.5)]
XLS = Path(__file__).with_name("sales.xls")


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in files.items():
            archive.writestr(name, contents)
    return packed.getvalue()


def ods(last_cell, repeats=1):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    text = '<table:table-cell office:value-type="string" {}><text:p>{}</text:p></table:table-cell>'.format
    date = '<table:table-cell office:value-type="date" office:date-value="2030-01-{}"/>'.format
    number = '<table:table-cell office:value-type="float" office:value="1.5"><text:p>2</text:p></table:table-cell>'
    lines = [
        text("", "store")
        + text("", "date")
        + text("", "qty")
        + '<table:table-cell table:number-columns-repeated="999"/>',
        text('table:number-rows-spanned="2"', "007") + date("07") + number,
        "<table:covered-table-cell/>" + date("14") + last_cell,
    ]
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeats}">{line}</table:table-row>' for line in lines
    )
    body += '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
    sheet = f'<office:body><office:spreadsheet><table:table table:name="S">{body}</table:table></office:spreadsheet>'
    return zipped({"content.xml": f"<office:document-content {spaces}>{sheet}</office:body></office:document-content>"})


@pytest.mark.parametrize(
    ("name", "contents"),
    [
        ("h.csv.gz", gzip.compress(CSV.encode())),
        ("h.gz", gzip.compress(CSV.encode("utf-16"))),
        ("h.zip", zipped({"export/h.csv": CSV, "__MACOSX/export/._h.csv": "x", "logo.png": "x"})),
        ("h.xls", CSV.replace(",", "\t").encode("utf-16")),
        ("h.ods", ods('<table:table-cell office:value-type="currency" office:value="2.5"/>')),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_format_reads_alike(write, name, contents):
    assert rows(write(name, contents)) == ROWS


def test_an_old_workbook():
    with pytest.warns(InputWarning, match=r"'Sales', not 'Old' \(hidden\)"):
        assert rows(XLS) == ROWS
    with pytest.raises(InputError, match="row 3, column qty: '#DIV/0!'"):
        rows(XLS, {"sheet": "Broken"})


def test_parquet(tmp_path, monkeypatch):
    pytest.importorskip("pyarrow")
    pd.DataFrame(ROWS, columns=["store", "date", "qty"]).set_index("date").to_parquet(tmp_path / "h.parquet")
    assert rows(tmp_path / "h.parquet") == ROWS
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        rows(tmp_path / "h.parquet")


@pytest.mark.parametrize(
    ("name", "contents", "message"),
    [
        ("h.gz", gzip.compress(CSV.encode())[:-12], "damaged archive"),
        ("h.zip", zipped({"a.csv": CSV, "b.csv": CSV}), "'a', 'b'; choose one with --sheet"),
        ("h.zip", zipped({"a.png": "x"}), "holds no table"),
        ("h.zip", zipped({"a.zip": zipped({"a.csv": CSV})}), "another archive"),
        ("h.parquet", b"PAR1 cut short", "Parquet"),
        ("h.ods", ods("<table:table-cell><text:p>#DIV/0!</text:p></table:table-cell>"), "row 3.*#DIV/0!"),
        ("h.ods", ods('<table:table-cell table:formula="of:=1+1"/>'), "no saved value"),
        ("h.ods", ods("", repeats=10**9), "past the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files(write, name, contents, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        rows(write(name, contents))


def test_a_scenario_in_packed_tables(write, tmp_path):
    together = load_scenario(write("s.zip", zipped({f"s/{name}.csv": text for name, text in TABLES.items()})))
    for name, text in TABLES.items():
        write(f"s/{name}.csv.gz", gzip.compress(text.encode()))
    assert together.demand.mean.tolist() == load_scenario(tmp_path / "s").demand.mean.tolist() == [[100, 80], [140, 80]]
    write("s/demand.csv", TABLES["demand"].replace("140", "150"))
    with pytest.warns(InputWarning, match=r"demand\.csv, not demand\.csv\.gz"):
        assert load_scenario(tmp_path / "s").demand.mean[1, 0] == 150
