"""Reliability, availability, spares and repair capacity of a railway fleet.

A home is the folder that holds one fleet's settings, inbox and published tables.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from wagonlife.clashes import name_clash

__all__ = ["UserError", "__version__", "dates", "make_demo", "query", "read", "run", "tables"]

if name_clash() is None:
    import flows  # noqa: F401 (tunes NumPy and Polars, which it must do before they load)

if TYPE_CHECKING:
    from wagonlife.homes import dates, make_demo, query, read, run, tables
    from warehouse.contracts import UserError

    __version__: str
else:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that `import wagonlife` and the command's help are quick.
        if name == "__version__":
            return import_module("importlib.metadata").version("wagonlife")
        if name not in __all__:
            raise AttributeError(f"module 'wagonlife' has no attribute {name!r}")
        if clash := name_clash():
            raise ImportError(clash)
        return getattr(import_module("wagonlife.homes"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
