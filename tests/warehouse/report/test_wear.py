import polars as pl

from warehouse.report.sections import cars, wear


def test_the_charts_count_every_measured_car_once(tables):
    fleet, times, worst = wear.blocks(tables.material())
    measured = tables.read("wear_forecasts").drop_nulls("value").height
    assert sum(bar["cars"] for bar in fleet.chart.layers[0]["data"]["values"]) == measured
    assert sum(bar["end"] for bar in times.chart.layers[0]["data"]["values"]) == measured
    assert "learnt from the fleet's own failures" in fleet.notes[0]
    assert worst.charts[0][0].startswith(tables.read("wear_curves")["car_id"][0])


def test_the_watch_list_words_its_reasons_in_the_reports_language(tables):
    car = tables.read("watch_list").drop_nulls("measure")["car_id"][0]
    figures = {"axle": 3, "side": "left", "value": 25.1, "days_to_limit": 41.0}
    tables.set("wear_forecasts", pl.col("car_id") == car, **figures)
    *_, watch = cars.blocks(tables.material("ru"))
    row = next(row for row in watch.rows if row[1].text == car)
    assert row[5].text == "ось 3, гребень слева: 25,1 мм, до предела примерно 41 день"
