"""One fleet, written in random combinations of every form, always reads as the same records."""

import random

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.transforms.reading.exports import ZONE, Export, combined, make_fleet, write_clean
from tests.transforms.reading.reading import read_sources
from warehouse.contracts import SOURCES

FLEET = make_fleet()


def as_records(source):
    """The fleet's own rows in the contract's columns: the reader has no part in these."""
    rows = [row | {"precision": "exact"} for row in FLEET[source]]
    return pl.DataFrame(rows, schema=SOURCES[source].schema)


@pytest.fixture(autouse=True)
def blocks_of_any_size(monkeypatch, seed):
    if seed % 4 == 0:
        monkeypatch.setattr("transforms.reading.files.text.BLOCK_BYTES", 3001)
        monkeypatch.setattr("transforms.reading.files.xml_rows._PIECE_BYTES", 5001)
        monkeypatch.setattr("transforms.reading.files.grid.BLOCK_CELLS", 401)


@pytest.mark.parametrize("seed", range(60))
def test_a_source_in_any_form_gives_its_records_on_their_true_lines(export, seed):
    source = sorted(FLEET)[seed % 3]
    written = Export(FLEET[source], random.Random(seed))
    print(written.choices)
    read = read_sources(export(written.content), source, {"time_zone": ZONE})
    assert list(read) == [source]
    assert read[source].rejected.rows() == []
    assert_frame_equal(read[source].records.drop("line"), as_records(source), check_exact=True)
    assert read[source]["line"] == written.lines


@pytest.mark.parametrize("seed", range(1001, 1010))
def test_a_combined_export_in_any_form_and_folder_feeds_all_three_sources(export, seed):
    written = Export(combined(FLEET), random.Random(seed))
    print(written.choices)
    read = read_sources(export(written.content), sorted(FLEET)[seed % 3], {"time_zone": ZONE})
    for source in FLEET:
        assert read[source].rejected.rows() == []
        records = read[source].records.drop("line").unique(maintain_order=True)
        assert_frame_equal(records, as_records(source), check_exact=True)
    rows = {
        each.records.height + each.rejected.height + each.passed_over.total()
        for each in read.values()
    }
    assert len(rows) == 1


@pytest.mark.parametrize("seed", range(3))
def test_a_clean_file_is_read_as_written_and_raises_no_warning(read, seed):
    source = sorted(FLEET)[seed]
    clean = read(write_clean(FLEET[source]), source)
    assert_frame_equal(clean.records.drop("line"), as_records(source), check_exact=True)
    assert not clean.warnings
    assert not clean.passed_over
