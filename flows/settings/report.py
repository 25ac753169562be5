"""Settings for the morning report."""

from transforms.options.base import Section


class ReportOptions(Section):
    pass
