"""Starting a home from a folder of exports."""

from wagonlife.starting.proposals import proposed_settings
from wagonlife.starting.sorting import Sorted, sort_folder
from wagonlife.starting.trial import Trial, try_reading

__all__ = ["Sorted", "Trial", "proposed_settings", "sort_folder", "try_reading"]
