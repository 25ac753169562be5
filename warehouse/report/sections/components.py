"""Components: alerts, the life laws side by side, and three charts for each."""

from collections.abc import Iterator
from dataclasses import replace

from warehouse.contracts.vocabulary import WHOLE_FLEET
from warehouse.report.blocks import (
    Block,
    Cell,
    Columns,
    Figure,
    Gap,
    Panel,
    Tone,
    figure,
    gap,
    listing,
    only_top,
    shown_as,
)
from warehouse.report.charts.grammar import INK, Key
from warehouse.report.charts.lives import family_curves, hazard_chart, probability_plot
from warehouse.report.language import NO_VALUE, Language
from warehouse.report.material import Material, Row, grouped
from warehouse.report.sections.cohorts import cohorts_compared, standing_out
from warehouse.report.sections.hazard import models
from warehouse.report.sections.verdicts import Verdict, fleet_verdicts

_MOST_ALERTS = 100
_MOST_PANELS = 100
_UNFOLDED = 2


def blocks(material: Material) -> Iterator[Block]:
    words = material.words
    yield from _alerts(material)
    all_laws = material.rows("forecast_laws", clock="days")
    laws = [law for law in all_laws if law["cohort"] == WHOLE_FLEET]
    laws.sort(key=lambda law: -law["failures"])
    if not any(law["failures"] for law in laws):
        yield gap(words, "laws", "failures")
        return
    verdicts = fleet_verdicts(material)
    yield from models(material)
    yield _laws(material, laws, verdicts)

    cohorts = _by_component(all_laws)
    curves = _by_component(material.rows("life_curves", cohort=WHOLE_FLEET, clock="days"))
    ranks = _by_component(material.rows("failure_ranks", cohort=WHOLE_FLEET, clock="days"))
    outliers = _by_component(material.rows("cohort_outliers", outlier=True))
    drawn = [law["component"] for law in laws if law["component"] in verdicts]
    for position, name in enumerate(drawn[:_MOST_PANELS]):
        verdict, repeated = verdicts[name], name in material.minimally_repaired
        failures = words("laws.fitted_count", verdict.fit["failures"])
        doubts = [words(f"doubts.{doubt}") for doubt in verdict.doubts]
        yield Panel(
            material.component(name),
            f"{failures} · {words(f'laws.{verdict.pattern}')}",
            [
                *_life_figures(words, curves[name], ranks[name], repeated=repeated),
                cohorts_compared(material, cohorts[name]),
            ],
            doubts + standing_out(words, outliers[name]),
            unfolded=position < _UNFOLDED,
        )
    if top := only_top(words, _MOST_PANELS, len(drawn), "failures", "life_curves"):
        yield Gap(words("paper.title"), top)
    if not drawn:
        yield gap(words, "paper", "more_failures")


def raised_alerts(material: Material) -> list[Row]:
    """The least likely first."""
    return sorted(material.rows("failure_alerts"), key=lambda alert: alert["p_value"])


def _by_component(rows: list[Row]) -> dict[str, list[Row]]:
    return grouped(rows, "component")


def _alerts(material: Material) -> Iterator[Block]:
    words, alerts = material.words, raised_alerts(material)
    columns: Columns = {
        "component": lambda row: material.component(row["component"]),
        "cohort": lambda row: material.cohort(row["cohort"]),
        "period": lambda row: words.period(row["period_start"], row["period_end"]),
        "failures": lambda row: Cell(
            words.number(row["failures"]), row["failures"], "", "attention"
        ),
        "expected": shown_as(words.rounded, "expected_failures"),
        "chance": shown_as(lambda chance: words.percent(chance, 2), "p_value"),
    }
    if alerts:
        top = only_top(words, _MOST_ALERTS, len(alerts), "urgency", "failure_alerts")
        yield listing(words, "alerts", alerts[:_MOST_ALERTS], columns, top)


def _laws(material: Material, laws: list[Row], verdicts: dict[str, Verdict]) -> Block:
    words = material.words

    def limited(law: Row, column: str) -> Cell:
        verdict = verdicts.get(law["component"])
        if verdict is None or (value := verdict.fit[column]) is None:
            return Cell(NO_VALUE)
        if verdict.is_beyond_the_data(column):
            return Cell(NO_VALUE, aside=words("laws.beyond"))
        lower, upper = (verdict.fit[f"{column}_{end}"] for end in ("lower", "upper"))
        limits = "" if lower == upper else words.span(words.rounded(lower), words.rounded(upper))
        tone: Tone | None = "unknown" if verdict.misfit == "poor_fit" else None
        return Cell(words.rounded(value), value, limits, tone)

    def family(law: Row) -> str:
        verdict = verdicts.get(law["component"])
        return words.term("families", verdict.fit["family"] if verdict else None)

    def pattern(law: Row) -> Cell:
        if (verdict := verdicts.get(law["component"])) is None:
            return Cell(words("laws.no_fit" if law["failures"] else "laws.none"), tone="unknown")
        text = words(f"laws.{verdict.pattern}")
        if verdict.misfit == "poor_fit":
            return Cell(text, tone="unknown")
        return Cell(text, aside=words("laws.imperfect") if verdict.misfit else "")

    columns: Columns = {
        "component": lambda law: material.component(law["component"]),
        "failures": shown_as(words.number, "failures"),
        "family": family,
        "shape": lambda law: limited(law, "shape"),
        "b10": lambda law: limited(law, "b10_life"),
        "mean": lambda law: limited(law, "mean_life"),
        "verdict": pattern,
    }
    return listing(words, "laws", laws, columns)


def _life_figures(
    words: Language, curves: list[Row], ranks: list[Row], *, repeated: bool
) -> list[Figure | Gap]:
    families = family_curves(words, curves, ranks)
    paper = probability_plot(words, families, words("paper.age_days"), repeated=repeated)
    if paper is None:
        return [gap(words, "paper", "more_failures")]
    paper = replace(paper, legend=[*paper.legend, Key(words("paper.observed"), INK, "dot")])
    return [
        figure(words, "repeats" if repeated else "paper", paper),
        figure(words, "hazard", hazard_chart(words, families[0].rows)),
    ]
