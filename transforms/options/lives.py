"""Settings for the life fits."""

from transforms.options.base import Section


class LivesOptions(Section):
    pass
