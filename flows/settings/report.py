"""Settings for the morning report."""

from pydantic import Field

from transforms.options.base import Section
from warehouse.report.language import LanguageCode


class ReportOptions(Section):
    language: LanguageCode = Field(
        default="en", description='The language of report.html: "en", "ru" or "uk".'
    )
    fleet_name: str | None = Field(
        default=None,
        max_length=120,
        description="The fleet's name, shown at the top of the report.",
    )
