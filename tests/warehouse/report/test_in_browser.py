import polars as pl
import pytest

HOSTILE = (
    '</script><img src=x onerror="document.title=1">',
    "<b>{n}</b>'\"\\ <!-- {{ 7*7 }}",
    "__proto__",
    "constructor",
)
USERS_COLUMNS = {
    *("component", "cohort", "class", "car_id", "part_code", "name", "file", "reason", "detail"),
    *("depot_code", "point_code", "station_code", "station_name"),
}
FITS_ITS_WINDOW = "document.documentElement.scrollWidth <= innerWidth"


def test_the_demo_draws_every_chart_offline_with_no_complaint(demo, visit):
    report = demo.latest / "report.html"
    seen = visit(report)
    page = seen.page
    assert page.locator(".chart > svg").count() == page.locator(".chart").count() > 40
    assert page.locator(".gap").count() == 0
    for figure in page.locator("figure.drawn").all():
        assert figure.locator(".reading").text_content()
    axes = "charts => charts.every(chart => chart.querySelector('.role-axis-title'))"
    assert page.locator(".chart").evaluate_all(axes)
    assert page.locator("a[href]").evaluate_all(
        "links => links.every(link => document.querySelector(link.getAttribute('href')))"
    )
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate(FITS_ITS_WINDOW)
    assert (seen.complaints, seen.requests) == ([], [report.as_uri()])


def test_three_cars_make_a_clean_page_on_a_phone(three_cars, visit):
    seen = visit(three_cars.latest / "report.html", width=360)
    assert seen.page.locator(".gap").count() >= 5
    assert seen.page.evaluate(FITS_ITS_WINDOW)
    assert seen.complaints == []


def test_the_first_screen_needs_no_script(demo, visit):
    page = visit(demo.latest / "report.html", scripts=False).page
    boxes = [card.bounding_box() for card in page.locator(".card").all()]
    assert len(boxes) == 9
    assert max(box["y"] + box["height"] for box in boxes) <= 800
    assert page.locator(".sparkline polyline").is_visible()
    assert page.locator(".no-scripts").is_visible()
    assert page.locator("#watch-table table").is_visible()


def test_the_watch_list_sorts_and_searches(tables, visit):
    tables.set("watch_list", pl.col("rank") == 1, age_days=None)
    tables.set("watch_list", pl.col("rank") == 2, age_days=12_000)
    cars = tables.read("watch_list")
    listing = visit(tables.report("ru"), drawn=False).page.locator("#watch-table")

    def shown():
        return listing.locator("tbody tr:not([hidden]) td:nth-child(2)").all_text_contents()

    ages = dict(cars.select("car_id", "age_days").rows())
    for descending in (False, True):
        listing.get_by_role("button", name="Его наработка").click()
        expected = cars["age_days"].sort(descending=descending, nulls_last=True).to_list()
        assert [ages[car] for car in shown()] == pytest.approx(expected)

    car = cars["car_id"][7]
    listing.get_by_role("searchbox").fill(f" {car} ")
    assert shown() == [car]
    assert listing.locator("output").text_content() == f"Строк: 1 / {cars.height}"
    listing.get_by_role("searchbox").fill("КОЛЕСНАЯ")
    assert sorted(shown()) == sorted(cars.filter(component="wheelset")["car_id"])


def test_hostile_names_stay_text(tables, visit):
    def hostile(column):
        plain = pl.col(column)
        named = plain.replace({"G-100": HOSTILE[2], "G-200": HOSTILE[3], "all": "all"})
        spoiled = pl.concat_str(pl.lit(HOSTILE[0]), plain, pl.lit(HOSTILE[1]))
        return pl.when(plain.is_in(["all", "G-100", "G-200"])).then(named).otherwise(spoiled)

    for name in tables.names():
        rows = tables.read(name)
        columns = USERS_COLUMNS & set(rows.select(pl.col(pl.String)).columns)
        if name == "hazard_models":
            columns -= {"detail"}  # The product's own word for a term.
        if "component" in columns:
            rows = rows.filter(component="wheelset")
        tables.write(name, rows.with_columns(map(hostile, columns)))
    report = tables.report(fleet_name=HOSTILE[0])
    seen = visit(report)
    page = seen.page
    assert page.locator("h1").text_content() == HOSTILE[0]
    assert page.locator("summary h3").text_content() == f"{HOSTILE[0]}wheelset{HOSTILE[1]}"
    labels = page.locator("details .chart text").all_text_contents()
    assert {"__proto__", "constructor"} <= set(labels)
    assert any(label.startswith("</script>") for label in labels)

    page.locator("#depots .chart").last.locator(".mark-symbol").last.locator("path").first.hover(
        force=True
    )
    assert HOSTILE[0] in page.locator("#vg-tooltip-element").text_content()
    assert page.locator("img, b").count() == 0
    assert (seen.complaints, seen.requests) == ([], [report.as_uri()])
