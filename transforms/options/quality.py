"""Settings for the gates on data quality."""

from transforms.options.base import Section


class QualityOptions(Section):
    pass
