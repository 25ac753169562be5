"""From a file of any format, told by its content, to grids of cells."""

from transforms.reading.files.formats import open_grids
from transforms.reading.files.grid import Block, Grid, Header, NoTableError, Origin

__all__ = ["Block", "Grid", "Header", "NoTableError", "Origin", "open_grids"]
