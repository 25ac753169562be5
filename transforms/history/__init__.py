"""From records to histories: observation, outages, timelines and spells, a batch of cars a time."""

from transforms.history.frames import History, Records
from transforms.history.period import Period, cut, find_period, newest_record_on

__all__ = ["History", "Period", "Records", "cut", "find_period", "newest_record_on"]
