"""Settings for crews and repair points."""

from transforms.options.base import Section


class CapacityOptions(Section):
    pass
