"""Notes each address that a Python process looks up, listens on or sends to.

Anything beyond loopback is also refused, so that a fault is seen without its reaching anyone.
"""

import atexit
import gc
import os
import sys

_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_SENDING = ("socket.connect", "socket.bind", "socket.sendto")
_LOOKING_UP = ("socket.getaddrinfo", "socket.gethostbyname")
_WATCHED = {*_SENDING, *_LOOKING_UP}


def _watch(event, arguments):
    if event not in _WATCHED:
        return
    if event in _SENDING and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in _LOOKING_UP:
        host = arguments[0]
    else:
        return
    host = host.decode() if isinstance(host, bytes) else host
    with open(os.environ["ADDRESS_LOG"], "a") as log:  # noqa: PTH123
        print(os.getpid(), event, host, file=log)
    if host not in _LOOPBACK:
        raise PermissionError(f"{host} is beyond loopback")


sys.addaudithook(_watch)

# These short processes would spend a fifth of their time in looking for garbage.
gc.set_threshold(200_000)
atexit.register(gc.freeze)
