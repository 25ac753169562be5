"""Declarations only: columns, tables, sources and errors. Nothing here opens a file."""

from warehouse.contracts.errors import ContractError, UserError
from warehouse.contracts.sources import SOURCES, Source
from warehouse.contracts.table import AS_OF, Column, Table, figure

__all__ = ["AS_OF", "SOURCES", "Column", "ContractError", "Source", "Table", "UserError", "figure"]
