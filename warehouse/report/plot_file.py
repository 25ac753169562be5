"""A plot as a file of its own."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from warehouse.contracts import UserError
from warehouse.contracts.vocabulary import WHOLE_FLEET
from warehouse.report.charts.estimates import ratio_chart, step_chart
from warehouse.report.charts.grammar import PALETTE, Chart, Key, Spec, theme
from warehouse.report.charts.lives import Curve, family_curves, probability_plot
from warehouse.report.language import Language
from warehouse.report.material import Row, grouped
from warehouse.report.page import templates

_KINDS = (".png", ".svg", ".pdf", ".html")

_WIDTH, _HEIGHT = 600, 420
_ESTIMATES = {
    "survival": ("Still working", "No law is assumed. The shading is the 95% band."),
    "mean_cumulative": ("Failures so far, for a unit", "The shading is the mean's 95% band."),
    "mean_cumulative_cost": ("Cost so far, for a unit", "The shading is the mean's 95% band."),
    "hazard_ratios": ("Hazard ratio", "With 95% limits. Those in grey may be no effect at all."),
}


def check_plot_file(file: Path) -> None:
    if file.suffix.lower() not in _KINDS:
        kinds = f"{', '.join(_KINDS[:-1])} or {_KINDS[-1]}"
        raise UserError(f"{file}: a plot cannot be saved as this kind. End the name in {kinds}.")
    if not file.parent.is_dir():
        raise UserError(f"{file}: there is no folder {file.parent}. Make it, or name another.")


def save_probability_plot(file: Path, title: str, curves: list[Row], ranks: list[Row]) -> None:
    """Draw rows like those of `life_curves` and `failure_ranks`, in the kind that the name gives.

    The cohort `all` gets every family; named ones get their best, in the order of `curves`.
    """
    check_plot_file(file)
    words = Language("en")
    cohorts = grouped(curves, "cohort")
    subtitle = ["Weibull paper. The closer the dots lie to a line, the better that law fits."]
    if set(cohorts) <= {WHOLE_FLEET}:
        lines = family_curves(words, curves, ranks)
        subtitle.append("The solid line is the best law by AIC, and the shading is its 95% band.")
    else:
        lines = _best_of_each(words, cohorts, grouped(ranks, "cohort"))
        subtitle.append("Each group that has a fit shows its best law, with the 95% band shaded.")
    if len(cohorts) > len(PALETTE):
        subtitle.append(f"Showing the {len(PALETTE)} of {len(cohorts)} groups with most failures.")
    chart = probability_plot(words, lines, words("paper.age_own"))
    if chart is None:
        raise UserError(f"{file} was not written: a plot needs a fit whose status is ok.")
    _save(file, title, subtitle, replace(chart, height=_HEIGHT))


def save_estimate_plot(
    file: Path, title: str, kind: str, rows: list[Row], spans: list[Row]
) -> None:
    """Draw hazard ratios, or the steps of each span's curve, as `charts.estimates` takes them."""
    check_plot_file(file)
    axis, subtitle = _ESTIMATES[kind][0], [_ESTIMATES[kind][1]]
    if kind == "hazard_ratios":
        labels = [
            f"{row['cohort']}: {row['term']}".removeprefix(f"{WHOLE_FLEET}: ") for row in rows
        ]
        chart = ratio_chart(rows, labels, axis)
    else:
        if any(math.isfinite(row.get("fitted", math.nan)) for row in rows):
            subtitle.append("The dashed line is Kijima's model.")
        if len(spans) > len(PALETTE):
            subtitle.append(
                f"Showing the {len(PALETTE)} of {len(spans)} groups with most failures."
            )
        watched = [span for span in spans if span["end"] > 0]
        shown = sorted(watched, key=lambda span: -span["failures"])[: len(PALETTE)]
        age = Language("en")("paper.age_own")
        chart = step_chart(rows, shown, float(kind == "survival"), age, axis) if shown else None
        chart = chart and replace(
            chart, height=_HEIGHT, legend=chart.legend if len(spans) > 1 else ()
        )
    if chart is None:
        raise UserError(f"{file} was not written: there is no estimate to draw.")
    _save(file, title, subtitle, chart)


def _save(file: Path, title: str, subtitle: list[str], chart: Chart) -> None:
    spec = {
        "title": {"text": title, "subtitle": subtitle, "anchor": "start", "offset": 14},
        "width": _WIDTH,
        "height": chart.height,
        "padding": 16,
        "layer": [*chart.spec["layer"], *([_legend(chart.legend)] if chart.legend else [])],
        "config": theme(),
    }
    try:
        file.write_bytes(_rendered(spec, file.suffix.lower(), title))
    except OSError as error:
        raise UserError(f"{file} cannot be written: {error.strerror}. Name another.") from None


def _best_of_each(
    words: Language, curves: dict[str, list[Row]], ranks: dict[str, list[Row]]
) -> list[Curve]:
    lines = []
    for (cohort, rows), colour in zip(curves.items(), PALETTE, strict=False):
        best = family_curves(words, rows, ranks[cohort])[0]
        label = f"{cohort} ({best.label})"
        lines.append(replace(best, label=label, colour=colour, dot_colour=colour))
    return lines


def _legend(lines: Sequence[Key]) -> Spec:
    """An unseen layer, whose colour scale puts the legend into the picture."""
    labels = [line.label for line in lines]
    colour = {
        "field": "label",
        "type": "nominal",
        "scale": {"domain": labels, "range": [line.colour for line in lines]},
        "legend": {"title": None, "symbolOpacity": 1, "labelFontSize": 12, "labelLimit": 260},
    }
    return {
        "data": {"values": [{"label": label} for label in labels]},
        "mark": {"type": "line", "opacity": 0, "aria": False},
        "encoding": {"color": colour},
    }


def _rendered(spec: Spec, kind: str, title: str) -> bytes:
    import vl_convert

    svg = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
    if kind == ".png":
        return vl_convert.svg_to_png(svg, scale=2)
    if kind == ".pdf":
        return vl_convert.svg_to_pdf(svg)
    if kind == ".html":
        return templates().get_template("plot.html").render(title=title, svg=svg).encode()
    return svg.encode()
