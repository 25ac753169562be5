"""A simulated fleet whose true laws are known.

It shares no code with the estimators or the histories, so that it can check them.
"""

from wagonlife.demo.calendar import LAST_DAY
from wagonlife.demo.files import write_demo
from wagonlife.demo.simulation import Simulation, simulate
from wagonlife.demo.truth import Truth

__all__ = ["LAST_DAY", "Simulation", "Truth", "simulate", "write_demo"]
