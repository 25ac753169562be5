"""The jobs as Prefect flows. Nothing outside this package imports Prefect.

Prefect reads its settings as it is imported, so `launching` and `serving` import it late.
"""

import os

# Prefect reports usage from the client and from the server, unless both are told not to.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
