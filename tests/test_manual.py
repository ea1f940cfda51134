"""The manual's examples run as written, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
from builders import ROOT, blocks

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


@pytest.mark.parametrize("page", ["model", "warehouses"])
def test_the_worked_trace(run, page):
    path, trace = blocks(page, "csv")
    (command,) = (shlex.split(block)[1:] for block in blocks(page, "sh") if "--trace" in block)
    Path(command[1]).write_text(*blocks(page, "json"))
    Path("path.csv").write_text(path)
    assert run(*command).exit_code == 0
    assert Path("trace.csv").read_text().splitlines() == trace.splitlines()


@pytest.mark.usefixtures("light_effort")
def test_the_python_example(run):
    names = {}
    exec(*blocks("python", "python"), names)
    assert names["result"].verdict == "met"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
