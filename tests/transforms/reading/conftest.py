import pytest

from tests.transforms.reading.reading import read_sources


@pytest.fixture
def export(tmp_path):
    """Writes text or bytes to a file whose name says nothing of its format."""

    def write(content):
        path = tmp_path / "export"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(export):
    def read(content, source="cars", options=None, **section):
        return read_sources(export(content), source, options, **section)[source]

    return read


@pytest.fixture
def column(read):
    """Reads some cells as one column of records that are otherwise sound."""
    sound = {
        "cars": {"car_id": "1", "built_on": "2000-01-01"},
        "uncouplings": {"car_id": "1", "uncoupled_at": "2020-01-01", "fault_code": "102"},
        "repairs": {"car_id": "1", "repair_kind": "depot", "started_at": "2020-01-01"},
    }

    def column(source, name, cells, options=None, **section):
        rows = [sound[source] | {name: f'"{cell}"'} for cell in cells]
        lines = [";".join(rows[0]), *(";".join(row.values()) for row in rows)]
        return read("\n".join(lines) + "\n", source, options, **section)

    return column


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr("transforms.reading.files.text.BLOCK_BYTES", 64)
