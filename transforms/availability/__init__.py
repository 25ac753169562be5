"""The availability tables."""

from transforms.builder import Builder

BUILDERS: tuple[Builder, ...] = ()
