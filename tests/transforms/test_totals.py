import polars as pl

from transforms.totals import again_as_whole_fleet, cohort_totals

COUNTS = pl.DataFrame(
    {"cohort": ["a", "a", "b"], "kind": ["x", "x", "x"], "cars": [1, 2, 4]},
    schema_overrides={"cohort": pl.Enum(["a", "b"])},
)


def test_every_row_is_repeated_for_the_whole_fleet():
    rows = again_as_whole_fleet(COUNTS.lazy()).collect()
    assert rows["cohort"].to_list() == ["a", "a", "b", "all", "all", "all"]


def test_the_whole_fleet_is_the_sum_of_its_cohorts():
    totals = cohort_totals(COUNTS, "kind").sort("cohort")
    assert totals.rows() == [("a", "x", 1 + 2), ("all", "x", 1 + 2 + 4), ("b", "x", 4)]
