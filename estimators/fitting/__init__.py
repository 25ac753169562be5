"""Maximum-likelihood fits of life laws to censored and truncated data, all cohorts at once."""

from estimators.fitting.evidence import Evidence
from estimators.fitting.maximum import fit, fit_evidence
from estimators.fitting.result import Fit, Interval
from estimators.fitting.sample import Sample

__all__ = ["Evidence", "Fit", "Interval", "Sample", "fit", "fit_evidence"]
