"""Where a `wagonlife` script installed by the first release looks for the command line."""

from wagonlife.cli import main

__all__ = ["main"]
