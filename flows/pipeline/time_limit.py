"""A limit on a whole run, so that whatever hangs, the home is freed and someone is told."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial

from flows.progress import note, under_way
from flows.waiting import within
from warehouse.contracts import UserError

_SECONDS_TO_UNWIND = 60.0
_SECONDS_FOR_LAST_WORDS = 120


class _Expired(BaseException):
    """Not an `Exception`, so that no retry or backfill carries on after it."""


@dataclass
class _Clock:
    seconds: float
    started: float = field(default_factory=time.monotonic)
    verdict: str = ""

    @property
    def left(self) -> float:
        return min(self.started + self.seconds - time.monotonic(), threading.TIMEOUT_MAX)


_clock: ContextVar[_Clock | None] = ContextVar("time limit", default=None)


@contextmanager
def time_limit(hours: float, last_words: Callable[[str], None]) -> Iterator[None]:
    """Break the block off with a `UserError` once it has taken this long.

    Code that is stuck outside Python cannot be broken off. Then `last_words` gets the message, and
    the process ends, which the home survives as it does any kill.
    """
    clock, ended = _Clock(3600 * hours), threading.Event()
    main = threading.main_thread()
    can_interrupt = threading.current_thread() is main and hasattr(signal, "pthread_kill")

    def interrupt(*_: object) -> None:
        if clock.verdict and not ended.is_set():
            raise _Expired

    def watch() -> None:
        while clock.left > 0:
            if ended.wait(clock.left):
                return
        clock.verdict = (
            f"The run was stopped after {hours:g} hours, at: {under_way() or 'its start or end'}. "
            "Look for a disk or server that has stopped answering, or raise run_limit_hours in "
            "wagonlife.toml."
        )
        if can_interrupt and main.ident:
            signal.pthread_kill(main.ident, signal.SIGUSR2)
        if not ended.wait(_SECONDS_TO_UNWIND):
            for tell in (note, last_words):
                with suppress(Exception):
                    within(_SECONDS_FOR_LAST_WORDS, partial(tell, clock.verdict))
            os._exit(1)

    watcher = threading.Thread(target=watch, daemon=True)
    with ExitStack() as stack:
        stack.callback(_clock.reset, _clock.set(clock))
        if can_interrupt:
            before = signal.signal(signal.SIGUSR2, interrupt) or signal.SIG_DFL
            stack.callback(signal.signal, signal.SIGUSR2, before)
        watcher.start()
        stack.callback(watcher.join)
        stack.callback(ended.set)
        try:
            yield
        except _Expired:
            raise UserError(clock.verdict) from None


def renew_time_limit() -> None:
    """Start the clock again, so that a job of many dates has the whole limit for each."""
    if clock := _clock.get():
        clock.started = time.monotonic()
