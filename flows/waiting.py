"""Limits on waiting, for calls that have none of their own."""

import threading
from collections.abc import Callable, Generator, Iterable
from contextvars import copy_context
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

Item = TypeVar("Item")


def paced(make: Callable[[], Iterable[Item]], seconds: float) -> Generator[Item, None, None]:
    """The items, with a `TimeoutError` if any takes longer than this to come.

    They are made one at a time, on a thread of their own. One that is stuck is left behind: it
    holds up no exit, and should it wake, it is closed and takes no further step.
    """
    asked: SimpleQueue[bool] = SimpleQueue()
    answers: SimpleQueue[tuple[Any, BaseException | None]] = SimpleQueue()

    def produce() -> None:
        try:
            for item in make():
                answers.put((item, None))
                if not asked.get():
                    return
            answers.put((None, StopIteration()))
        except BaseException as error:
            answers.put((None, error))

    threading.Thread(target=copy_context().run, args=[produce], daemon=True).start()
    try:
        while True:
            try:
                item, error = answers.get(timeout=min(seconds, threading.TIMEOUT_MAX))
            except Empty:
                raise TimeoutError(f"no answer for {seconds:g} s") from None
            if isinstance(error, StopIteration):
                return
            if error:
                raise error
            yield item
            asked.put(True)
    finally:
        asked.put(False)


def within(seconds: float, call: Callable[[], Item]) -> Item:
    """The call's result, or a `TimeoutError`."""
    (result,) = paced(lambda: [call()], seconds)
    return result
