"""Each component's hazard model in plain words, and whether its resources have held."""

from collections.abc import Iterator

from warehouse.report.blocks import Block, Cell, Columns, Gallery, listing, only_top, shown_as
from warehouse.report.charts.resources import promises_chart
from warehouse.report.language import Language
from warehouse.report.material import Material, Row, grouped

_MOST_COMPONENTS, _MOST_CHARTS = 100, 12
# In the order in which they are told. The others are told by the laws, or by the demand.
_TOLD = (
    "wear",
    "wear_limit",
    "repeats",
    "repair_effect",
    "flexible_baseline",
    "frailty",
    "covariates",
    "cohort_shapes",
    "unknown_ages",
)
_NOTABLE_UNKNOWN_SHARE = 0.5
_NEARLY = 0.05


def models(material: Material) -> Iterator[Block]:
    words, terms = material.words, grouped(material.rows("hazard_models", in_use=True), "component")
    rows = [
        {
            "component": name,
            "failures": own[0]["failures"],
            "terms": {row["term"]: row for row in own},
        }
        for name, own in terms.items()
        if own[0]["failures"]
    ]
    rows.sort(key=lambda row: -row["failures"])
    columns: Columns = {
        "component": lambda row: material.component(row["component"]),
        "findings": lambda row: " ".join(_findings(words, row["terms"])) or words("models.plain"),
    }
    if rows:
        top = only_top(words, _MOST_COMPONENTS, len(rows), "failures", "hazard_models")
        yield listing(words, "models", rows[:_MOST_COMPONENTS], columns, top)


def _findings(words: Language, terms: dict[str, Row]) -> Iterator[str]:
    for term in filter(terms.__contains__, _TOLD):
        value, detail = terms[term]["estimate"], terms[term]["detail"]
        if term == "repeats":
            yield words("models.repeats", round(1 / max(value, 1e-4)))
        elif term == "repair_effect":
            key = "renews" if value < _NEARLY else "minimal" if value > 1 - _NEARLY else detail
            yield words(f"models.{key}", share=words.percent(value, 0))
        elif term == "flexible_baseline":
            yield words("models.safest" if value else "models.bends", round(value))
        elif term == "frailty":
            yield words("models.frailty", share=words.percent(value**0.5, 0))
        elif term == "covariates":
            names = ", ".join(words.term("factors", name) for name in detail.split(", "))
            yield words("models.covariates", names=names)
        elif term in ("wear", "wear_limit"):
            yield words(f"models.{term}", names=detail, share=words.percent(value, 0))
        elif term == "cohort_shapes" or value > _NOTABLE_UNKNOWN_SHARE:
            yield words(f"models.{term}", share=words.percent(value, 0))


def promises(material: Material) -> Iterator[Block]:
    words, scored = material.words, material.rows("resource_backtest")
    by_component = grouped((row for row in scored if row["lasted_share"] is not None), "component")
    totals = [row for rows in by_component.values() for row in rows if row["tenth"] == 0]
    if not totals:
        return
    missed = {row["component"] for row in scored if row["missed"]}
    totals.sort(key=lambda row: (row["component"] not in missed, -row["failures"]))
    promised = words.percent(totals[0]["promised_share"])
    columns: Columns = {
        "component": lambda row: material.component(row["component"]),
        "followed": shown_as(words.number, "followed"),
        "lasted": shown_as(words.percent, "lasted_share"),
        "verdict": lambda row: (
            Cell(words("promises.missed"), tone="attention")
            if row["component"] in missed
            else words("promises.held")
        ),
    }
    top = only_top(words, _MOST_COMPONENTS, len(totals), "failures", "resource_backtest")
    yield listing(words, "promises", totals[:_MOST_COMPONENTS], columns, top, share=promised)
    charts = [
        (material.component(total["component"]), promises_chart(words, tenths))
        for total in totals[:_MOST_CHARTS]
        if len(tenths := [row for row in by_component[total["component"]] if row["tenth"]]) > 1
    ]
    if charts:
        yield Gallery(words("tenths.title"), words("tenths.reading"), charts)
