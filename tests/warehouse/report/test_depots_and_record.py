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
