"""The jobs as Prefect flows. Nothing outside this package imports Prefect.

Prefect reads its settings as it is imported, so `launching` and `serving` import it late.
"""

import os
import signal
import threading

# Prefect reports usage from the client and from the server, unless both are told not to.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")

# Ctrl-C reaches every process on the terminal. A served run waits for `serve` to cancel it instead.
SERVED = "WAGONLIFE_SERVED"
if SERVED in os.environ and threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.SIG_IGN)
