"""Settings for states and time reserves."""

from transforms.options.base import Section


class AvailabilityOptions(Section):
    pass
