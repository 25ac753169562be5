"""Where things are in a home: the folder that holds one fleet's settings, inputs and outputs."""

from dataclasses import dataclass
from pathlib import Path

LABEL_FILE = "SIMULATED.txt"


@dataclass(frozen=True)
class Home:
    root: Path

    def __post_init__(self) -> None:
        # Workers and schedules run in other folders than the one the user typed the path in.
        object.__setattr__(self, "root", Path(self.root).expanduser().resolve())

    @property
    def settings_file(self) -> Path:
        return self.root / "wagonlife.toml"

    @property
    def simulated(self) -> bool:
        """Whether a demo wrote the records."""
        return (self.root / LABEL_FILE).exists()

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def pulls(self) -> Path:
        """What was pulled from databases, as files that load like those of the inbox."""
        return self.root / "pulls"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def withdrawn(self) -> Path:
        """The list of withdrawn files. It is apart from the warehouse, to outlive a rebuild."""
        return self.root / "withdrawn.json"

    @property
    def published(self) -> Path:
        return self.root / "published"

    @property
    def latest(self) -> Path:
        return self.published / "latest"

    @property
    def sites(self) -> Path:
        """The latest siting study. Nightly runs leave it alone."""
        return self.published / "sites"

    @property
    def forecasts(self) -> Path:
        return self.root / "forecasts"

    @property
    def prefect(self) -> Path:
        """Prefect's database and logs, unless PREFECT_HOME names another place."""
        return self.root / ".prefect"

    @property
    def work(self) -> Path:
        """Snapshots and unfinished runs. Safe to delete while nothing is running."""
        return self.root / ".work"
