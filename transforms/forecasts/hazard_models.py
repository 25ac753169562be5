"""Each component's hazard model, term by term, with the evidence for each."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from estimators.hazard.parameters import Term
from estimators.hazard.selection import FEWEST_FAILURES, LEAST_GAIN
from transforms.fleet import Fleet
from transforms.forecasts.learning import ComponentHazard, FleetHazard
from transforms.forecasts.levels import level_over
from transforms.forecasts.wear_learning import LearntWear
from transforms.units import DAYS_PER_MONTH
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COMPONENT

_ESTIMATES = {
    "plain_law": "no figure; the laws of `forecast_laws` stand as they are",
    "baseline": "the Weibull shape, refitted to every failure, unless the baseline is flexible",
    "unknown_ages": "the share of failures whose age is averaged over",
    Term.FLEXIBLE_BASELINE: "the age in days at which the hazard is least",
    Term.COHORT_SHAPES: "how many cohorts have a shape of their own",
    Term.REPAIR_EFFECT: "Kijima's factor, the share of the age that a repair leaves",
    Term.REPEATS: "the share of repairs that come back within 30 days",
    Term.COVARIATES: "how many of the register's columns have an effect",
    Term.FRAILTY: "the variance of the cars' multipliers",
    "risk_factors": "how many more factors `risk_factors` has from the last months",
    "level": "the level over the next 30 days",
    "wear": "of the measured cars' failures, the share that their wear accounts for",
    "wear_limit": "how many measures, with too few failures to learn from, go by their limit",
}

HAZARD_MODELS = Table(
    name="hazard_models",
    row="A term of one component's hazard model, in use or not.",
    key=("component", "term"),
    columns=(
        COMPONENT,
        Column("term", "string", "Which term. `estimate` lists them."),
        Column("in_use", "bool", "Whether the forecasts have it."),
        figure(
            "estimate",
            "For a term in use: "
            + "; ".join(f"`{term}`: {meaning}" for term, meaning in _ESTIMATES.items())
            + ".",
        ),
        Column(
            "detail",
            "string",
            "`kijima_1` if a repair mends only the wear since the last, and `kijima_2` if all "
            "wear; or the names of the covariates, factors and measures, joined by `, `.",
            nullable=True,
        ),
        figure(
            "evidence",
            "The log of how many times likelier the term makes failures that its fit has not "
            f"seen. It enters above {LEAST_GAIN:.1f}. For `baseline` it is the whole model's, over "
            "the plain law. For `level` it is the log odds against a steady rate. Null if untried, "
            "as the plain law is where many ages are unknown.",
        ),
        Column(
            "failures",
            "int64",
            f"Those of the cars that the model was learnt from. Under {FEWEST_FAILURES}, no term "
            "is tried.",
        ),
    ),
    accumulates=True,
)

_Row = tuple[str, bool, float | None, str | None, float | None]


def hazard_models(
    fleet: Fleet, hazard: FleetHazard, wear: Mapping[str, LearntWear | None]
) -> pl.DataFrame:
    rows = [
        (
            name,
            str(term),
            used,
            *((estimate, detail) if used else (None, None)),
            gain,
            each.fit.failures,
        )
        for name, each in hazard.components.items()
        for term, used, estimate, detail, gain in (
            *_own_terms(each),
            *_outer_terms(fleet, hazard, each),
            *_wear_terms(wear[name]),
        )
    ]
    return pl.DataFrame(rows, HAZARD_MODELS.schema, orient="row")


def _own_terms(hazard: ComponentHazard) -> Iterator[_Row]:
    fit, model = hazard.fit, hazard.fit.model
    yield "plain_law", model.is_plain, None, None, None
    yield "baseline", not model.is_plain, fit.shape, None, fit.gain_on_plain_law
    averaged = not model.is_plain and fit.unknown_age_share > 0
    yield "unknown_ages", averaged, fit.unknown_age_share, None, None
    by_factor = model.covariates.by_factor if model.covariates else ()
    named = zip(hazard.history.register, by_factor, strict=False)
    covariates = [factor.name for factor, effect in named if effect is not None]
    safest = model.baseline.safest_age(np.zeros(1, dtype=np.int64), np.full(1, hazard.old_age_days))
    figures: dict[Term, tuple[float, str | None]] = {
        Term.FLEXIBLE_BASELINE: (float(safest[0].round()), None),
        Term.COHORT_SHAPES: (float(model.curve_of_cohort.max(initial=0)), None),
        Term.REPAIR_EFFECT: (model.repair.factor, f"kijima_{model.repair.model}"),
        Term.REPEATS: (model.repeats.share_within(30) if model.repeats else 0.0, None),
        Term.COVARIATES: (len(covariates), ", ".join(covariates)),
        Term.FRAILTY: (model.frailty_variance, None),
    }
    for term, (estimate, detail) in figures.items():
        yield term, term in fit.terms, estimate, detail, (fit.gains or {}).get(term)


def _wear_terms(wear: LearntWear | None) -> Iterator[_Row]:
    if wear:
        learnt, by_limit = wear.measures(learnt=True), wear.measures(learnt=False)
        yield "wear", bool(learnt), wear.fit.wear_share, ", ".join(learnt), wear.fit.evidence
        yield "wear_limit", bool(by_limit), len(by_limit), ", ".join(by_limit), None


def _outer_terms(fleet: Fleet, hazard: FleetHazard, component: ComponentHazard) -> Iterator[_Row]:
    names, evidence = hazard.risk_model.found_for(component.name)
    yield "risk_factors", bool(names), len(names), ", ".join(names), evidence
    level = hazard.levels[component.name]
    steady = float(np.clip(level.steady_probability, 1e-9, 1 - 1e-9))
    ahead = level_over(fleet, level, DAYS_PER_MONTH).mean
    yield "level", fleet.options.adjust_forecasts, ahead, None, float(np.log((1 - steady) / steady))
