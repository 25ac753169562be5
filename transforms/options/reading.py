"""Settings for reading raw files."""

from transforms.options.base import Section


class ReadingOptions(Section):
    pass
