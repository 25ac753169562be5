"""Reading files as railways export them, into the records of the source contracts."""

from transforms.reading.aliases import fold
from transforms.reading.chunk import REJECTED, Chunk
from transforms.reading.fingerprint import fingerprint
from transforms.reading.inspection import Inspection, inspect_file
from transforms.reading.recognition import Recognised, recognise
from transforms.reading.records import read_file
from transforms.reading.table import read_table, table_headers

__all__ = [
    "REJECTED",
    "Chunk",
    "Inspection",
    "Recognised",
    "fingerprint",
    "fold",
    "inspect_file",
    "read_file",
    "read_table",
    "recognise",
    "table_headers",
]
