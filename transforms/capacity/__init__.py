"""The capacity tables."""

from transforms.builder import Builder

BUILDERS: tuple[Builder, ...] = ()
