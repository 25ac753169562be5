"""Settings for the gates on data quality."""

from typing import Literal

from pydantic import Field

from transforms.options.base import Section


class GatesOptions(Section):
    """A run that fails a gate publishes nothing, and the last good tables stay in place."""

    max_rejected_share: float = Field(
        default=0.2, ge=0, le=1, description="The share of a file's records that may be unreadable."
    )
    max_unmatched_share: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="The share of a file's records whose car may be unknown, or not yet built.",
    )
    tolerated_records: int | None = Field(
        default=None,
        ge=0,
        description="So many bad records in a file pass whatever their share. Default: 20 "
        "against a default share, and none against one that you change.",
    )
    max_silent_days: int = Field(
        default=30,
        ge=0,
        le=365_250,
        description="How long before the run's date a busy log of uncouplings or repairs may end.",
    )
    max_age_days: int | None = Field(
        default=None,
        ge=0,
        le=365_250,
        description="How long before today the newest uncoupling, and the newest repair, may be "
        "dated. Set it for a live feed. Default: no limit.",
    )

    def rejects_too_many(self, rejected: int, read: int) -> bool:
        return self._exceeds("max_rejected_share", rejected, read)

    def matches_too_few(self, unmatched: int, read: int) -> bool:
        return self._exceeds("max_unmatched_share", unmatched, read)

    def _exceeds(self, setting: str, bad: int, read: int) -> bool:
        share: float = getattr(self, setting)
        tolerated = self.tolerated_records
        if tolerated is None:
            tolerated = 20 if share == GatesOptions.model_fields[setting].default else 0
        return bad > share * read and bad > tolerated


class QualityOptions(Section):
    overwritten_records: Literal["keep", "drop"] | None = Field(
        default=None,
        description="What becomes of records that a file loses when it is written over: `keep` "
        "for rolling exports, `drop` for files corrected in place. Default: keep, and warn. "
        "A register's cars are always kept.",
    )
    gates: GatesOptions = Field(
        default=GatesOptions(), description="When the inputs are too poor to publish from."
    )
