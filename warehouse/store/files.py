"""What the warehouse remembers of each file."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

FileStatus = Literal["loaded", "archived", "replaced", "discarded", "withdrawn", "being written"]
"""
`loaded`: in the inbox. `archived`: since taken out of it. `replaced`: its name now has other
content. The records of these three count.

`discarded`: taken away while failing a gate, or written over by a version that stands alone.
`withdrawn`: by the user. `being written`: passed over, because another program had not finished it.
"""

COUNTED: tuple[FileStatus, ...] = ("loaded", "archived", "replaced")

UNKNOWN_READING = ""
"""Of a file read by an earlier release, whose settings cannot be compared with today's."""


@dataclass(frozen=True)
class StoredFile:
    number: int
    """Its place in the order of loading. A later file's record supersedes an earlier one's."""
    source: str
    name: str
    """Its path from the home, with forward slashes."""
    sha256: str
    bytes: int
    reading: str
    """A fingerprint of the settings that it was read under."""
    status: FileStatus
    loaded_at: datetime
    other_columns: tuple[str, ...] = ()

    @property
    def content(self) -> tuple[str, str]:
        """What identifies a file, whatever its name."""
        return self.source, self.sha256
