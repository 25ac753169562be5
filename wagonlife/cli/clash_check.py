"""Imported before the commands, which could not even load past a clash of names."""

import sys

from wagonlife.clashes import name_clash

if clash := name_clash():
    sys.exit(clash)
