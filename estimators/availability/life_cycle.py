"""The eleven states of a vehicle's life, in the order that arrays of states follow."""

import numpy as np

from estimators.arrays import Bools

STATES = (
    "initial",
    "supervised",
    "working",
    "maintenance",
    "current_1",
    "current_2",
    "depot",
    "overhaul",
    "overhaul_extension",
    "storage",
    "idle",
)
REPAIR_STATES = ("maintenance", "current_1", "current_2", "depot", "overhaul", "overhaul_extension")
WORKING = STATES.index("working")
SERVICEABLE: Bools = np.array([state not in REPAIR_STATES for state in STATES])
