import numpy as np
import polars as pl
import pytest

from warehouse.store.snapshots.splicing import places_of, spliced


@pytest.mark.parametrize("changes", [0, 3, 5_000, 20_000])
def test_splicing_equals_filtering_and_sorting(changes):
    # A few changes are made by slices, and many by a gather.
    random = np.random.default_rng(changes)
    rows = pl.DataFrame({"at": np.arange(20_000) * 2, "old": True})
    gone = np.sort(random.choice(20_000, changes, replace=False))
    before = np.sort(random.integers(0, 20_001, changes))
    added = pl.DataFrame({"at": before * 2 - 1, "turn": np.arange(changes)})
    expected = pl.concat([rows.filter(~pl.col("at").is_in(gone * 2)), added], how="diagonal")
    found = spliced(rows, gone, added, before)
    assert found.equals(expected.sort("at", "turn").select(found.columns))
    assert "turn" in found


def test_the_places_of_values_are_all_of_their_rows():
    among = pl.Series(["a", "a", "b", "d", "d", "d", "e"])
    assert places_of(pl.Series(["a", "c", "d", "d", "f"]), among).tolist() == [0, 1, 3, 4, 5]
