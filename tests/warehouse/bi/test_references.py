import polars as pl
import pyarrow.parquet as pq
import pytest

from tests.warehouse.bi.sets import FIRST, write_tables
from warehouse.bi.references import resolve_references
from warehouse.contracts import Column, ContractError, Table
from warehouse.contracts.columns import DEPOT_CODE, WRITTEN_AS
from warehouse.publishing.parquet import arrow_schema

DEPOTS = Table("dim_depots", "A depot.", ("depot_code",), (DEPOT_CODE, WRITTEN_AS))
VISITS = Table("visits", "A visit.", ("n",), (Column("n", "int64", "Its."), DEPOT_CODE.optional()))


def resolve(folder, keys_by_spelling, visited):
    tables = {VISITS: pl.DataFrame({"depot_code": visited}).with_row_index("n")}
    if keys_by_spelling:
        tables[DEPOTS] = pl.DataFrame(
            list(keys_by_spelling.items()), ["written_as", "depot_code"], orient="row"
        )
    resolve_references(write_tables(folder, tables), (DEPOTS, VISITS), FIRST)
    return folder / "visits.parquet"


def test_facts_take_the_dimensions_spelling_once(tmp_path):
    visits = resolve(tmp_path, {"D": "D", "d": "d (2)"}, ["d", None, "D"])
    assert pl.read_parquet(visits)["depot_code"].to_list() == ["d (2)", None, "D"]
    assert pq.read_schema(visits).equals(arrow_schema(VISITS), check_metadata=True)
    once = visits.read_bytes()
    resolve_references(tmp_path, (DEPOTS, VISITS), FIRST)
    assert visits.read_bytes() == once


@pytest.mark.parametrize(
    ("depots", "fault"),
    [
        ({"D": "D"}, "visits.depot_code holds 'd', which dim_depots lacks"),
        ({"D": "D", "d": "d"}, "differ only in case"),
        ({"d": "d", "d ": "d "}, "trailing spaces"),
        ({}, "no dimension dim_depots"),
    ],
)
def test_a_broken_star_is_refused(tmp_path, depots, fault):
    with pytest.raises(ContractError, match=fault):
        resolve(tmp_path, depots, ["D", "d"])
