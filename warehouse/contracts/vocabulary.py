"""The fixed words that records and tables use."""

from typing import Literal, get_args

RepairKind = Literal[
    "maintenance", "current_1", "current_2", "depot", "overhaul", "overhaul_extension"
]
Clock = Literal["days", "service_days", "km"]
Precision = Literal["exact", "month", "year"]
"""How finely a time was written. A date alone is exact: it means 00:00."""

REPAIR_KINDS: tuple[RepairKind, ...] = get_args(RepairKind)
"""From the lightest to the heaviest. Each is also an unserviceable state."""
PLANNED_REPAIR_KINDS: tuple[RepairKind, ...] = ("depot", "overhaul", "overhaul_extension")
STATES: tuple[str, ...] = ("initial", "supervised", "working", *REPAIR_KINDS, "storage", "idle")
CLOCKS: tuple[Clock, ...] = get_args(Clock)

RECORD_COUNTS = ("read", "loaded", "duplicate", "superseded", "quarantined")
"""What loading counts for each source. The first is the sum of the others."""

WHOLE_FLEET = "all"
"""The cohort that holds every car."""
