"""The stages and their order, with no Prefect in them."""

from flows.pipeline.calling import Caller, directly
from flows.pipeline.run import Run, clear_abandoned_runs, started
from flows.pipeline.stages import COMPUTING, PUBLISHING, STAGES, build_batch, build_tables

__all__ = [
    "COMPUTING",
    "PUBLISHING",
    "STAGES",
    "Caller",
    "Run",
    "build_batch",
    "build_tables",
    "clear_abandoned_runs",
    "directly",
    "started",
]
