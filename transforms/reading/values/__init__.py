"""From columns of cells to typed values."""

from transforms.reading.values.cells import Parsed, comparable, tidy
from transforms.reading.values.clocks import with_clock
from transforms.reading.values.columns import ColumnReader
from transforms.reading.values.identifiers import with_reporting_marks

__all__ = ["ColumnReader", "Parsed", "comparable", "tidy", "with_clock", "with_reporting_marks"]
