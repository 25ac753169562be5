"""Copying each export of a folder to the inbox of the source that it holds."""

import filecmp
import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from flows.home import Home
from flows.loading.inbox import files_in, name_of
from flows.settings import Settings
from transforms.reading import Recognised, recognise
from warehouse.contracts import SOURCES, UserError
from warehouse.disk import replacing


@dataclass(frozen=True)
class Filed:
    name: str
    """Its path from the folder."""
    copy: Path
    source: str
    tables: list[Recognised]


@dataclass
class Sorted:
    filed: list[Filed] = field(default_factory=list)
    left: list[str] = field(default_factory=list)
    """Why each other file or sheet was not filed."""


def exports_in(folder: Path, home: Home) -> list[Path]:
    """The folder may be the home or hold it, but the home's own files are no exports."""
    if not folder.is_dir():
        found = "is not a folder" if folder.exists() else "does not exist"
        raise UserError(f"{folder} {found}. Give --from the folder that holds your exports.")
    own = [home.warehouse, home.withdrawn, home.published, home.forecasts]
    own += [home.pulls, *(home.inbox / source for source in SOURCES)]
    paths = sorted(
        path
        for path in files_in(folder)
        if path.suffix != ".toml" and not any(map(path.resolve().is_relative_to, own))
    )
    if not paths:
        raise UserError(f"{folder} has no files to sort. Give --from the folder of your exports.")
    return paths


def sort_folder(folder: Path, home: Home, settings: Settings) -> Sorted:
    """The folder is left as it is, and no file of the inbox is written over."""
    result = Sorted()
    for path in exports_in(folder, home):
        relative = path.relative_to(folder)
        name = os.fsencode(relative.as_posix()).decode(errors="backslashreplace")
        tables = list(_tables(path, name, settings)) or [f"{name} is empty."]
        causes = [table for table in tables if isinstance(table, str)]
        if len(causes) > 2:
            causes = [f"{causes[0]} Nor were {len(causes) - 1} more of its parts."]
        result.left += causes
        known = [table for table in tables if isinstance(table, Recognised)]
        for source in dict.fromkeys(table.source for table in known):
            # An export that already lies in its source's folder gains no second one.
            within = Path(
                *relative.parts[relative.parts[0] == source and len(relative.parts) > 1 :]
            )
            copy = home.inbox / source / within
            if not copy.exists():
                _copy(path, copy)
            elif not filecmp.cmp(path, copy, shallow=False):
                result.left.append(f"{name} differs from {name_of(home, copy)}, which was kept.")
                continue
            result.filed.append(Filed(name, copy, source, [t for t in known if t.source == source]))
    return result


def _tables(path: Path, name: str, settings: Settings) -> Iterator[Recognised | str]:
    try:
        yield from recognise(path, name, settings)
    except UserError as error:
        yield str(error)
    except PermissionError:
        yield f"{name} cannot be opened. Give this user permission to read it."


def _copy(path: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    with replacing(copy) as draft:
        shutil.copyfile(path, draft)
        # A run waits for a file that was written just now.
        os.utime(draft, ns=(path.stat().st_atime_ns, path.stat().st_mtime_ns))
