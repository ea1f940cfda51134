"""The size of a large network's report, and the time that Chromium takes to open it.

    python -m benchmarks.pages

It needs `chromium` on the PATH for the second figure. See docs/reports.md.
"""

import shutil
import tempfile
import time
from pathlib import Path

from benchmarks.networks import named
from benchmarks.tables import header, row
from simchain import replay
from simchain.optimization.proposers.textbook import textbook_plan

REPLICATIONS = 2_000


def seconds_to_open(page: Path) -> str:
    """Until it has loaded and is laid out, in a browser that is already running."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        return "no chromium"
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
        tab = playwright.chromium.launch(executable_path=chromium, args=flags).new_page(offline=True)
        began = time.perf_counter()
        tab.goto(page.as_uri())
        tab.evaluate("document.body.scrollHeight")
        return f"{time.perf_counter() - began:.1f}"


def main() -> None:
    header("The report of the textbook plan", "network", "MB", "seconds to open")
    for name, scenario in named(["national"]):
        with tempfile.TemporaryDirectory() as folder:
            page = Path(folder, "report.html")
            replay(textbook_plan(scenario), replications=REPLICATIONS, report=page)
            row(name, f"{page.stat().st_size / 1e6:.1f}", seconds_to_open(page))


if __name__ == "__main__":
    main()
