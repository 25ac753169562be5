"""What the process's native libraries must be told, for a stage to be quick and to stay small."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_libraries = cache(ThreadpoolController)


@contextmanager
def tuned_for_building() -> Iterator[None]:
    # The GNU allocator keeps what each earlier thread has freed, a gigabyte for a national fleet.
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
    # Our matrices are tiny, so BLAS threads only spin. A notebook has usually started them already.
    with _libraries().limit(limits=1, user_api="blas"):
        yield
