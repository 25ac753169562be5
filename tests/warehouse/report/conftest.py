"""Real runs to draw reports from, and a browser to open them in."""

import shutil
from dataclasses import dataclass, field
from datetime import date

import pytest

from flows.backtest import rebuild_forecasts
from flows.home import Home
from flows.nightly import run_nightly
from tests.warehouse.report.tables import Tables
from wagonlife.demo import LAST_DAY, write_demo

_QUIET_BROWSER = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_THREE_CARS = {
    "cars": "car_id,built_on\nA1,2020-01-01\nA2,2020-01-01\nA3,2021-06-01\n",
    "uncouplings": "car_id,uncoupled_at,fault_code\nA1,2024-03-01,102\n",
    "repairs": "car_id,repair_kind,started_at\nA1,current_2,2024-03-02\n",
}


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """A simulated home with every source, and two past forecasts that have run their course."""
    home = Home(tmp_path_factory.mktemp("demo"))
    write_demo(home.root, cars=1000, years=3, seed=1)
    rebuild_forecasts(home, date(2025, 10, 1), date(2025, 11, 30), "month", LAST_DAY)
    return home


@pytest.fixture(scope="session")
def three_cars(tmp_path_factory):
    """A home with no optional source or column, and one failure. Its report is in Ukrainian."""
    home = Home(tmp_path_factory.mktemp("three"))
    for source, text in _THREE_CARS.items():
        (home.inbox / source).mkdir(parents=True)
        (home.inbox / source / "records.csv").write_text(text)
    home.settings_file.write_text('language = "uk"\nfleet_name = "Три вагони"\n', encoding="utf-8")
    run_nightly(home, date(2024, 3, 31))
    return home


@pytest.fixture
def tables(demo, tmp_path):
    """A copy of the demo's tables that a test may change."""
    return Tables(shutil.copytree(demo.latest, tmp_path / "tables"), cache_folder=demo.work)


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
    if path is None:
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET_BROWSER)


@dataclass
class Visit:
    page: object
    complaints: list[str] = field(default_factory=list)
    """Everything that the page wrote to the console or threw."""
    requests: list[str] = field(default_factory=list)


@pytest.fixture
def visit(browser):
    def open_report(file, *, width=1280, scripts=True, drawn=True):
        context = browser.new_context(
            viewport={"width": width, "height": 800}, java_script_enabled=scripts, offline=True
        )
        context.set_default_timeout(120_000)
        seen = Visit(context.new_page())
        seen.page.on("console", lambda message: seen.complaints.append(message.text))
        seen.page.on("pageerror", lambda error: seen.complaints.append(str(error)))
        seen.page.on("request", lambda request: seen.requests.append(request.url))
        seen.page.goto(file.as_uri())
        if scripts:
            seen.page.wait_for_selector("html.complete" if drawn else "html.scripted")
        return seen

    yield open_report
    for context in browser.contexts:
        context.close()
