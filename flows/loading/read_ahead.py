"""Parsing the next chunks while DuckDB stores this one, since neither keeps every core busy."""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import TypeVar

Item = TypeVar("Item")

# Enough to last through a commit, and through an insert that several chunks have waited for.
_CHUNKS_AHEAD = 3


@contextmanager
def read_ahead(files: Sequence[Iterator[Item]]) -> Iterator[list[Iterator[Item]]]:
    """The same streams, to be used up in turn. A fault ends its own stream alone."""

    def in_turn() -> Generator[Item | Exception | None, None, None]:
        for items in files:
            try:
                yield from items
            except Exception as fault:
                yield fault
            else:
                yield None

    def of_one_file() -> Iterator[Item]:
        while True:
            coming.append(thread.submit(next, steps, None))
            step = coming.popleft().result()
            if step is None:
                return
            if isinstance(step, Exception):
                raise step
            yield step

    with closing(in_turn()) as steps, ThreadPoolExecutor(1) as thread:
        coming = deque(thread.submit(next, steps, None) for _ in range(_CHUNKS_AHEAD - 1))
        try:
            yield [of_one_file() for _ in files]
        finally:
            thread.shutdown(cancel_futures=True)
