import json
import shutil

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("no chromium on PATH; install it to test the pages in a browser")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)


@pytest.fixture
def visit(browser, run, tmp_path):
    """Run a command with --report and --json, and return the open page and the document."""
    context, faults, address = browser.new_context(offline=True), [], (tmp_path / "page.html").as_uri()
    context.on("console", lambda message: faults.append(message.text))
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda request: request.url == address or faults.append(request.url))

    def open_page(*arguments):
        document = json.loads(run(*arguments, "--report", "page.html", "--json").stdout)
        page = context.new_page()
        page.goto(address)
        return page, document

    yield open_page
    context.close()
    assert faults == []
