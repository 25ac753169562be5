"""How a job calls its stages: directly, or as Prefect tasks."""

from collections.abc import Callable
from typing import Protocol, TypeVar

from flows.progress import working
from warehouse.disk import system_errors

Result = TypeVar("Result")


class Caller(Protocol):
    def __call__(self, name: str, stage: Callable[..., Result], *arguments: object) -> Result: ...


def directly(name: str, stage: Callable[..., Result], *arguments: object) -> Result:
    with working(name.capitalize()), system_errors():
        return stage(*arguments)
