"""Settings for running the job: the schedule, the cluster and what is kept."""

from pydantic import Field

from transforms.options.base import Section


class OperationsOptions(Section):
    cars_per_batch: int = Field(
        default=100_000, ge=1, description="How many cars' histories are held in memory at once."
    )
