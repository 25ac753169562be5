"""From a file of any format, told by its content, to grids of cells."""

from transforms.reading.files.formats import open_grids
from transforms.reading.files.grid import UNSAVED_FORMULA, Block, Grid, Header, NoTableError, Origin

__all__ = ["UNSAVED_FORMULA", "Block", "Grid", "Header", "NoTableError", "Origin", "open_grids"]
