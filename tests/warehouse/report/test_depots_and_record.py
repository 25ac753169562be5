import polars as pl

from warehouse.report.sections import depots, record


def test_a_saving_below_zero_is_explained(tables):
    tables.set("crew_recommendations", saving_per_day=5.0)
    assert next(depots.blocks(tables.material())).notes == []
    tables.set("crew_recommendations", saving_per_day=-5.0)
    (note,) = next(depots.blocks(tables.material())).notes
    assert "service target" in note


def test_past_forecasts_are_drawn_only_where_a_failure_came_or_was_foreseen(tables):
    def drawn():
        return {title for title, _ in next(record.blocks(tables.material())).charts}

    frame = pl.col("component") == "frame"
    tables.set("demand_backtest", frame, actual_demand=0, demand_upper=1)
    before = drawn()
    tables.set("demand_backtest", frame, demand_upper=0)
    assert before - drawn() == {"Frame"}
    tables.set("demand_backtest", actual_demand=0, demand_upper=0)
    assert next(record.blocks(tables.material())).kind == "gap"


def test_the_record_says_plainly_when_a_simple_rule_is_ahead(tables):
    ours = pl.col("method") == "wagonlife"
    tables.set("backtest_summary", error=0.2, auc=0.6)
    assert list(record.blocks(tables.material()))[-1].notes == []
    tables.set("backtest_summary", ours & (pl.col("forecast") == "demand"), error=0.3)
    scores = list(record.blocks(tables.material()))[-1]
    assert "done better than this report in 1 of" in scores.notes[0]
    assert sum(cell.text == "The simple rule" for row in scores.rows for cell in row) == 1


def test_crews_are_drawn_by_month_only_where_they_change(tables):
    def drawn():
        titles = [block.title for block in depots.blocks(tables.material())]
        return "Crews through the year" in titles

    tables.set("crews_by_month", recommended_crews=3)
    assert not drawn()
    tables.set("crews_by_month", pl.col("month").dt.month() == 1, recommended_crews=4)
    assert drawn()
