"""Progress on a terminal. Logs and pipes get no bars."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TaskID, TextColumn, TimeElapsedColumn

Item = TypeVar("Item")


@cache
def _display() -> Progress:
    console = Console(stderr=True)
    return Progress(
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    )


@contextmanager
def working(description: str, steps: int | None = None) -> Iterator[TaskID]:
    """Show a line for as long as the block runs. Lines nest."""
    display = _display()
    if not display.disable:
        display.start()
    task = display.add_task(description, total=steps)
    try:
        yield task
    finally:
        display.remove_task(task)
        if not display.disable and not display.tasks:
            display.stop()


def under_way() -> str:
    """The lines of the blocks that are running, whether or not they are shown."""
    return ", ".join(task.description for task in _display().tasks)


def note(text: str) -> None:
    """A line that stays, above any bars. Logs and pipes get it too."""
    _display().console.print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)


def track(items: Sequence[Item], description: str) -> Iterator[Item]:
    """The items, with a bar that fills as they are used."""
    with working(description, len(items)) as task:
        for item in items:
            yield item
            _display().advance(task)
