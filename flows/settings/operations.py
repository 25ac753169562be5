"""Settings for running the job: the schedule, the cluster and what is kept."""

from pydantic import Field

from transforms.options.base import Section


class OperationsOptions(Section):
    cars_per_batch: int = Field(
        default=100_000, ge=1, description="How many cars' histories are held in memory at once."
    )
    warehouse_memory_mb: int = Field(
        default=1500, ge=200, description="DuckDB's memory. Larger sorts go through the disk."
    )
    lock_wait_seconds: float = Field(
        default=600, ge=0, description="How long to wait for another run in the same home to end."
    )
    write_wait_seconds: float = Field(
        default=10,
        ge=0,
        description="How long to wait for a file that is still being written. After that it is "
        "left for the next run.",
    )
    keep_days: int | None = Field(
        default=None,
        ge=0,
        description="Remove published dates longer than this before the newest. Default: keep all.",
    )
