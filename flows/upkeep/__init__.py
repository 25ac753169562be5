"""Looking after a home: compacting it, backing it up and restoring it."""

from flows.upkeep.backup import back_up, restore
from flows.upkeep.compaction import compact

__all__ = ["back_up", "compact", "restore"]
