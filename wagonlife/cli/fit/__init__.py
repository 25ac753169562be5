"""`wagonlife fit`."""

from wagonlife.cli.fit.command import app

__all__ = ["app"]
