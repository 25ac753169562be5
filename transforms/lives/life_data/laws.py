"""Life laws fitted to a file: the plain families, those of more parameters, and failure modes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from estimators.diagnostics.risk_sets import RiskSets
from estimators.errors import InvalidInputError
from estimators.fitting import Fit, Interval, Weibull3Fit
from estimators.fitting.evidence import Evidence
from estimators.fitting.maximum import fit_evidence, fit_families
from estimators.fitting.runs import Runs
from estimators.fitting.sample import Sample
from estimators.fitting.weibull3 import WEIBULL3, fit_weibull3
from estimators.laws import FAMILIES, Weibull, family_named
from estimators.modes import CompetingModes, WeibullPair
from estimators.modes.known import of_mode
from estimators.modes.pairs import Competing, Mixture
from estimators.modes.unlabelled import COMPETING_THRESHOLD, MIXTURE_THRESHOLD, fit_pair
from transforms.lives.fit_columns import assumed_shapes, best_family, fit_rows, limits
from transforms.lives.life_data.findings import Findings, Picture, frame, whole_counts
from transforms.lives.life_data.paper import AnyFit, paper_rows
from transforms.lives.life_data.reading import LifeData
from transforms.lives.life_data.rounding import rounding_remarks
from transforms.options.lives import FittingOptions
from warehouse.contracts import UserError
from warehouse.contracts.vocabulary import WHOLE_FLEET

_PAIRS: dict[str, tuple[Mixture | Competing, float]] = {
    "mixture": (Mixture(), MIXTURE_THRESHOLD),
    "competing": (Competing(), COMPETING_THRESHOLD),
}
_FURTHER = (WEIBULL3, *_PAIRS)


@dataclass(frozen=True)
class LawRequest:
    families: Sequence[str]
    shape: float | None = None
    age: float | None = None
    probability: float = 0.99
    at: Sequence[float] = ()


def family_names(asked: Sequence[str]) -> list[str]:
    """`all` is the families of one or two parameters."""
    names: list[str] = []
    for name in (name.strip().lower() for name in asked):
        try:
            names += (
                FAMILIES
                if name == "all"
                else [name if name in _FURTHER else family_named(name).name]
            )
        except InvalidInputError:
            choices = ", ".join([*FAMILIES, *_FURTHER])
            raise InvalidInputError(f"Unknown family {name!r}. Choose from: {choices}.") from None
    return list(dict.fromkeys(names))


def fit_laws(data: LifeData, request: LawRequest) -> Findings:
    """The table `fits`; with ages, `survival`; and with modes, `all_modes` and `mode_shares`."""
    sample, cohorts = Sample.of(**data.columns()), data.cohorts
    samples, modes = {"": sample}, []
    if "mode" in data.rows.columns and sample.failed.any():
        labels = (
            data.rows["mode"]
            if sample.source_rows is None
            else data.rows["mode"][sample.source_rows]
        )
        labels = labels.filter(sample.failed)
        modes = labels.unique().sort().to_list()
        samples = {mode: of_mode(sample, (labels == mode).to_numpy()) for mode in modes}
    names = {mode: _of_mode(cohorts, mode) for mode in samples}
    fits = {mode: _fitted(own, request) for mode, own in samples.items()}

    rows = [_fit_rows(names[mode], samples[mode], fits[mode], request) for mode in samples]
    tables = {"fits": whole_counts(pl.concat(rows)).sort("cohort", maintain_order=True)}
    if request.at:
        curves = (
            frame(names[mode], family=name, age=request.at, survival=fit.survival(request.at))
            for mode in samples
            for name, fit in fits[mode].items()
        )
        tables["survival"] = pl.concat(curves).sort("cohort", maintain_order=True)
    if len(modes) > 1:
        tables |= _all_modes(cohorts, fits)

    def picture() -> Picture:
        pieces = [paper_rows(names[mode], samples[mode], fits[mode]) for mode in samples]
        curves, ranks = (pl.concat(part) for part in zip(*pieces, strict=True))
        return Picture(
            "paper", curves.sort("failures", descending=True, maintain_order=True), ranks
        )

    plain = [fit for own in fits.values() for fit in own.values() if isinstance(fit, Fit)]
    return Findings(tables, picture, rounding_remarks(plain))


def _of_mode(cohorts: pl.Series, mode: str) -> pl.Series:
    if not mode:
        return cohorts
    return (
        cohorts.replace(WHOLE_FLEET, mode)
        if cohorts.to_list() == [WHOLE_FLEET]
        else cohorts + f": {mode}"
    )


def _fitted(sample: Sample, request: LawRequest) -> dict[str, AnyFit]:
    """A given shape is held in each family that has one shape to fit."""
    shape, plain = request.shape, [FAMILIES[name] for name in request.families if name in FAMILIES]
    can_hold = WEIBULL3 in request.families or any(
        law.fixed_shape in (None, shape) for law in plain
    )
    if shape is not None and not can_hold:
        raise UserError(f"The {request.families[0]} shape cannot be changed. Leave --shape out.")
    shapes = [shape if law.fixed_shape is None else None for law in plain]
    fits: dict[str, AnyFit] = {fit.family.name: fit for fit in fit_families(plain, sample, shapes)}
    if WEIBULL3 in request.families:
        held = None if shape is None else Weibull(np.full(len(sample.groups), shape)).shape
        fits[WEIBULL3] = fit_weibull3(sample, held)
    for name in _PAIRS.keys() & request.families:
        fits[name] = fit_pair(_PAIRS[name][0], sample, _PAIRS[name][1])
    return {name: fits[name] for name in request.families}


def _fit_rows(
    cohorts: pl.Series, sample: Sample, fits: dict[str, AnyFit], request: LawRequest
) -> pl.DataFrame:
    """`cohort` and the fit columns of `life_fits`; then those that only some families have."""
    options, best = FittingOptions(), best_family(list(fits.values()))
    plain = {name: fit for name, fit in fits.items() if isinstance(fit, Fit)}
    assumed = np.ones(1)
    if (sample.failures == 0).any():
        whole = replace(sample, groups=sample.groups[:1], runs=Runs(sample.runs.offsets[[0, -1]]))
        assumed = assumed_shapes(fit_evidence(Weibull, Evidence(whole)), options.min_failures)
    described = (
        fit_rows(
            list(plain.values()),
            best,
            RiskSets(sample),
            assumed,
            options.min_failures,
            options.bootstrap_spells,
            test_every_family=True,
            inspections=True,
        )
        if plain
        else []
    )
    frames, known = [], dict(zip(plain, described, strict=True))
    for position, (name, fit) in enumerate(fits.items()):
        rows = (
            known[name].select(cohorts, pl.all())
            if isinstance(fit, Fit)
            else _further_rows(cohorts, name, fit)
        )
        if request.age is not None:
            rows = rows.with_columns(
                **limits("residual", fit.residual_life(request.age, request.probability))
            )
        frames.append(
            rows.with_columns(
                pl.col("spells", "failures").cast(pl.Float64), selected=best == position
            )
        )
    return pl.concat(frames, how="diagonal_relaxed")


def _further_rows(cohorts: pl.Series, name: str, fit: Weibull3Fit | WeibullPair) -> pl.DataFrame:
    shape, scale = fit.shape_interval(), fit.scale_interval()
    if isinstance(fit, Weibull3Fit):
        own = {"shape": shape, "scale": scale, "location": fit.location_interval()}
    else:
        own = {
            f"{prefix}{title}": Interval(*(part[:, n] for part in both))
            for n, prefix in enumerate(("", "second_"))
            for title, both in (("shape", shape), ("scale", scale))
        } | ({"share": fit.share_interval()} if name == "mixture" else {})
    return frame(
        cohorts,
        family=name,
        **{column: getattr(fit, column) for column in ("status", "spells", "failures")},
        **own,
        log_likelihood=fit.log_likelihood,
        aic=fit.aic,
        mean_life=fit.mean_life(),
        b1_life=fit.percent_life(0.99),
        b10_life=fit.percent_life(0.9),
    )


def _all_modes(cohorts: pl.Series, fits: dict[str, dict[str, AnyFit]]) -> dict[str, pl.DataFrame]:
    modes, lives, shares = np.array(list(fits)), [], []
    for name in FAMILIES.keys() & fits[modes[0]].keys():
        own = [fit for mode in fits.values() if isinstance(fit := mode[name], Fit)]
        part = CompetingModes(modes, own)
        ages = {"b1_life": 0.99, "b10_life": 0.9, "median_life": 0.5}
        percent = {title: part.percent_life(survival) for title, survival in ages.items()}
        lives.append(frame(cohorts, family=name, status=part.status, **percent))
        shares.append(frame(cohorts, family=name, mode=modes, share_of_failures=part.incidence()))
    tables = {"all_modes": lives, "mode_shares": shares}
    return {
        name: pl.concat(x).sort("cohort", "family", maintain_order=True)
        for name, x in tables.items()
        if x
    }
