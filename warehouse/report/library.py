"""Vega and Vega-Lite as one script, taken from the installed vl-convert package."""

from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock

from warehouse.disk import replacing


def chart_library(cache_folder: Path) -> str:
    """The script. Bundling it takes longer than the rest of the report, so a copy is kept."""
    copy = cache_folder / f"vega-{version('vl-convert-python')}.js"
    with suppress(OSError):
        return copy.read_text(encoding="utf-8")
    script = _bundle()
    # Whoever holds the lock is writing the same copy, and a worker may have no right to write.
    with suppress(OSError), FileLock(copy.with_suffix(".lock"), 0), replacing(copy) as draft:
        draft.write_text(script, encoding="utf-8")
    return script


@cache
def _bundle() -> str:
    import vl_convert

    return vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;")
