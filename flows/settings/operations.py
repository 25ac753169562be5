"""Settings for running the job: the schedule, the cluster, what is kept and who is told."""

from pydantic import Field

from transforms.options.base import Section
from transforms.options.database import VariableName


class NotificationOptions(Section):
    url_variable: VariableName = Field(
        description="The environment variable that holds Apprise URLs, with spaces between them."
    )
    morning_summary: bool = Field(
        default=False, description="Also send each new date's summary, when nothing is wrong too."
    )


class PostgresOptions(Section):
    url_variable: VariableName = Field(
        description="The environment variable that holds the PostgreSQL URL."
    )
    schema_name: str = Field(
        default="wagonlife",
        min_length=1,
        max_length=63,
        description="The schema that takes the tables. It is made if it is missing.",
    )


class OperationsOptions(Section):
    cars_per_batch: int = Field(
        default=40_000, ge=1, description="How many cars' histories are built in one piece."
    )
    warehouse_memory_mb: int = Field(
        default=1500,
        ge=200,
        description="DuckDB's memory, up to half of the machine's or the container's. It uses a "
        "core for each 125 MB. Larger sorts go through the disk.",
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
    thin_after_days: int | None = Field(
        default=None,
        ge=0,
        description="Of the published dates longer than this before the newest, keep only the "
        "last of each month. Default: keep all.",
    )
    run_limit_hours: float = Field(
        default=6, gt=0, description="Stop a run, or a backfill's date, that takes longer."
    )
    database_wait_seconds: float = Field(
        default=1800,
        gt=0,
        description="How long a database may leave a query or a block of rows unanswered.",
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
        description="How often work with a database, or under Prefect any stage, is repeated after "
        "a fault of the disk or the network.",
    )
    retry_wait_seconds: float = Field(
        default=15, ge=0, description="The wait before the first repeat. It doubles for each next."
    )
    dask_scheduler: str | None = Field(
        default=None,
        description="The address of a Dask scheduler, such as tcp://127.0.0.1:8786, whose workers "
        "take backfill dates and batches of cars. Default: this process does everything.",
    )
    notifications: NotificationOptions | None = Field(
        default=None, description="Who is told of problems and alerts. Default: nobody."
    )
    postgres: PostgresOptions | None = Field(
        default=None, description="Where the latest tables are also published. Default: nowhere."
    )
