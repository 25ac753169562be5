"""Noticing that someone else's module stands where one of our short package names is sought."""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("flows", "transforms", "warehouse", "estimators")


def name_clash() -> str | None:
    """The first clash and its mend, found without running the other module."""
    beside_us = Path(__file__).resolve().parents[1]
    for name in _PACKAGES:
        if name in sys.modules:
            origin = getattr(sys.modules[name], "__file__", None)
        else:
            origin = getattr(find_spec(name), "origin", None)
        if origin is None or (found := Path(origin).resolve()).parent == beside_us / name:
            continue
        return (
            f"wagonlife has a package named `{name}`, but Python finds another first: "
            f"{found.parent if found.stem == '__init__' else found}.\n"
            "Start from another folder, take that one off PYTHONPATH, or rename it. If another "
            "library installed it, give wagonlife a virtual environment of its own."
        )
    return None
