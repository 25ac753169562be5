"""Settings for residual resource and stock."""

from transforms.options.base import Section


class ResourcesOptions(Section):
    pass
