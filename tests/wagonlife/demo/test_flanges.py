from datetime import timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from wagonlife.demo import simulate


def test_readings_foretell_thin_flanges_and_change_no_other_record():
    frames = simulate(1500, 2, readings=True).frames
    for name, frame in simulate(1500, 2).frames.items():
        assert_frame_equal(frames[name], frame)
    thinnest = frames["measurements"].group_by("car_id", "measured_at").agg(pl.min("value"))
    before = (
        frames["uncouplings"]
        .join(thinnest, on="car_id")
        .filter(
            (pl.col("uncoupled_at") - pl.col("measured_at")).is_between(timedelta(0), timedelta(7))
        )
    )
    thin = before.filter(pl.col("fault_code").cast(pl.String) == "102")["value"]
    assert thin.median() == pytest.approx(24.2, abs=0.3)
    assert thinnest["value"].median() > 27
