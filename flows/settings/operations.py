"""Settings for running the job: the schedule, the cluster and what is kept."""

from pydantic import Field

from transforms.options.base import Section


class OperationsOptions(Section):
    cars_per_batch: int = Field(
        default=40_000, ge=1, description="How many cars' histories are built in one piece."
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
    schedule: str = Field(
        default="30 2 * * *",
        description="When `wagonlife serve` runs the nightly job: a cron line, read in time_zone.",
    )
    catch_up_nights: int = Field(
        default=7,
        ge=0,
        description="How many nights back a scheduled run looks for dates that were missed.",
    )
    overdue_hours: float = Field(
        default=36,
        gt=0,
        description="`wagonlife status` fails when no run has succeeded for this long.",
    )
    retries: int = Field(
        default=2,
        ge=0,
        le=10,
        description="How often Prefect repeats a stage after a fault of the disk or the network.",
    )
    retry_wait_seconds: float = Field(
        default=15, ge=0, description="The wait before the first repeat. It doubles for each next."
    )
    dask_scheduler: str | None = Field(
        default=None,
        description="The address of a Dask scheduler, such as tcp://127.0.0.1:8786, whose workers "
        "take backfill dates and batches of cars. Default: this process does everything.",
    )
