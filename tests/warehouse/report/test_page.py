import re
from html import unescape

import polars as pl
import pytest

from warehouse.report import Language
from warehouse.report.library import chart_library


def visible_text(file):
    html = re.sub(r"<(script|style).*?</\1>", "", file.read_text(encoding="utf-8"), flags=re.DOTALL)
    return unescape(re.sub(r"<[^>]*>", " ", html))


def test_a_run_publishes_the_report_with_its_settings(demo, three_cars):
    assert "Simulated fleet" in visible_text(demo.latest / "report.html")
    text = visible_text(three_cars.latest / "report.html")
    assert "Три вагони" in text
    assert "31 березня 2024 р." in text
    assert Language("uk")("page.simulated") not in text


def test_an_empty_section_says_what_would_fill_it(three_cars):
    text, words = visible_text(three_cars.latest / "report.html"), Language("uk")
    for needs in (
        "release_times",
        "more_failures",
        "parts",
        "backtest",
        "depot_repairs",
        "network",
    ):
        assert words(f"needs.{needs}") in text


def test_the_same_tables_give_the_same_bytes(demo, tables):
    repairs = frozenset({"bogie", "brakes", "body", "frame"})
    again = tables.report(minimally_repaired=repairs, simulated=True)
    assert again.read_bytes() == (demo.latest / "report.html").read_bytes()


@pytest.mark.parametrize("language", ["ru", "uk"])
def test_a_translated_page_has_no_english_but_the_users_own(tables, language):
    text = visible_text(tables.report(language))
    own = [*tables.read("stock_levels")["name"], *tables.read("quarantine")["reason"]]
    own += tables.read("data_quality")["detail"].to_list()
    for phrase in sorted(filter(None, own), key=len, reverse=True):
        text = text.replace(phrase, "")
    assert not re.findall(r"\b[a-z]{2,} [a-z]{2,} [a-z]{2,}\b", text)


def test_the_library_is_bundled_once_and_needs_no_writable_folder(tmp_path):
    script = chart_library(tmp_path)
    (copy,) = tmp_path.glob("*.js")
    assert chart_library(copy / "not a folder") == script
    assert "</script" not in script
    copy.write_text("kept")
    assert chart_library(tmp_path) == "kept"


def test_a_national_fleets_report_is_small_and_says_what_it_leaves_out(tables):
    def multiply(name, copies, columns):
        rows = tables.read(name).join(pl.DataFrame({"copy": range(copies)}), how="cross")
        renamed = [
            pl.when(pl.col(column) == "all")
            .then(column)
            .otherwise(pl.format("{} {}", column, "copy"))
            for column in columns
        ]
        tables.write(name, rows.with_columns(renamed).drop("copy"))

    for name in ("life_fits", "forecast_laws", "life_curves", "failure_ranks", "spare_parts"):
        multiply(name, 8, ["component"])
    for name in ("failure_history", "demand_backtest", "cohort_outliers", "time_reserves"):
        multiply(name, 8, ["component"])
    laws = tables.read("forecast_laws")
    multiply("forecast_laws", 60, ["cohort"])
    cohorts = tables.read("forecast_laws").filter(pl.col("cohort") != "all")
    tables.write("forecast_laws", pl.concat([laws, cohorts]))
    multiply("catchments", 30, ["station_code"])
    multiply("stock_levels", 400, ["part_code"])
    multiply("crew_recommendations", 200, ["depot_code"])
    multiply("quarantine", 1000, ["file"])
    for name in ("watch_list", "diagnostics_due"):
        multiply(name, 1000, ["car_id"])

    report = tables.report("ru")
    assert report.read_text(encoding="utf-8").count("<details") >= 50
    assert report.stat().st_size < 6e6
    text = visible_text(report)
    for name in ("catchments", "stock_levels", "crew_recommendations", "diagnostics_due"):
        assert f"в таблице {name}." in text
