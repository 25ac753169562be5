"""From records to histories: observation, outages, timelines and spells."""

from transforms.history.assembly import build_history
from transforms.history.cycles import find_cycles
from transforms.history.frames import History, Records
from transforms.history.period import Period, cut, find_period, newest_record_on, records_of

__all__ = [
    "History",
    "Period",
    "Records",
    "build_history",
    "cut",
    "find_cycles",
    "find_period",
    "newest_record_on",
    "records_of",
]
