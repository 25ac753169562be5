"""From the inbox into the warehouse, and from there into a snapshot for the stages to read."""

from flows.loading.inbox import find_unfiled
from flows.loading.intake import last_snapshot, load
from flows.loading.lock import HomeBusyError, locked
from flows.loading.provenance import fingerprint, provenance
from flows.loading.rebuilding import rebuild
from flows.loading.withdrawing import dates_made_with, restore, withdraw

__all__ = [
    "HomeBusyError",
    "dates_made_with",
    "find_unfiled",
    "fingerprint",
    "last_snapshot",
    "load",
    "locked",
    "provenance",
    "rebuild",
    "restore",
    "withdraw",
]
