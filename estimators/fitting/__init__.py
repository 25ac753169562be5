"""Maximum-likelihood fits of life laws to censored and truncated data, all cohorts at once."""

from estimators.fitting.evidence import Evidence
from estimators.fitting.maximum import fit, fit_evidence, fit_families
from estimators.fitting.result import Fit, Interval
from estimators.fitting.sample import InvalidSpellError, Sample
from estimators.fitting.small_cohorts import Estimate, bias_corrected, shrink, weibayes_scale

__all__ = [
    "Estimate",
    "Evidence",
    "Fit",
    "Interval",
    "InvalidSpellError",
    "Sample",
    "bias_corrected",
    "fit",
    "fit_evidence",
    "fit_families",
    "shrink",
    "weibayes_scale",
]
