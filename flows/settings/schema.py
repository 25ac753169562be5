"""All the settings of a home."""

from flows.settings.operations import OperationsOptions
from flows.settings.report import ReportOptions
from transforms.options import Options


class Settings(OperationsOptions, ReportOptions, Options):
    """The contents of `wagonlife.toml`. Every key has a default."""

    @property
    def pulls(self) -> bool:
        """Whether any source comes from a database."""
        return any(source.database for source in self.sources.values())
