"""Puts the sections, the style and the scripts together in one file."""

import base64
import hashlib
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from warehouse.report.charts.grammar import number_locale, theme
from warehouse.report.library import chart_library
from warehouse.report.material import Material
from warehouse.report.sections import SECTIONS
from warehouse.report.sections.overview import overview

REPORT_FILE = "report.html"


def write_report(material: Material, file: Path, cache_folder: Path) -> None:
    """Write the report. The same material gives the same bytes."""
    words = material.words
    scripts = [chart_library(cache_folder), _asset("page.js")]
    page = templates().get_template("page.html")
    html = page.render(
        material=material,
        words=words,
        overview=overview(material),
        sections={name: list(blocks(material)) for name, blocks in SECTIONS.items()},
        chart_options={"config": theme(), "formatLocale": number_locale(words)},
        style=_asset("page.css"),
        scripts=scripts,
        script_hashes=" ".join(map(_script_hash, scripts)),
    )
    file.write_bytes(html.encode())


def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("warehouse.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {
        "ensure_ascii": False,
        "allow_nan": False,
        "separators": (",", ":"),
    }
    return environment


def _asset(name: str) -> str:
    return (files("warehouse.report") / "assets" / name).read_text("utf-8")


def _script_hash(script: str) -> str:
    """Names a script in the page's content security policy, which lets no other run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
