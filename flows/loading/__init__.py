"""From the inbox into the warehouse, and from there into a snapshot for the stages to read."""

from flows.loading.intake import last_snapshot, load
from flows.loading.lock import HomeBusyError, locked
from flows.loading.provenance import fingerprint, provenance

__all__ = ["HomeBusyError", "fingerprint", "last_snapshot", "load", "locked", "provenance"]
