"""Finding a home's input files, in the order in which they load."""

import glob
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from flows.home import Home
from transforms.file_order import FileOrder
from transforms.options.reading import ReadingOptions
from warehouse.contracts import SOURCES, UserError

# Hidden files, the locks of office programs, downloads under way, and what desktops leave behind.
_NOT_INPUT = re.compile(
    r"[.~].*|.*~|.*\.(tmp|temp|part|partial|filepart|crdownload|download|lock|swp)"
    r"|thumbs\.db|desktop\.ini|__MACOSX|_SUCCESS|readme(\.md|\.txt)?",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class InputFile:
    source: str
    name: str
    """Its path from the home, as tables and messages show it."""
    path: Path


def find_inputs(home: Home, options: ReadingOptions) -> list[InputFile]:
    """The register's files first, then each other source's, in the order that their names give."""
    _refuse_misfiled(home)
    found: list[InputFile] = []
    for source in SOURCES:
        places = [
            home.inbox / source,
            home.pulls / source,
            *_named_in_settings(home, source, options),
        ]
        paths = {name_of(home, path): path for place in places for path in files_in(place)}
        found += [InputFile(source, name, paths[name]) for name in FileOrder(paths).sorted()]
    return found


def find_unfiled(home: Home, options: ReadingOptions) -> list[str]:
    """The inbox's files and folders of which no source reads anything."""
    filed = [
        path.resolve() for source in SOURCES for path in _named_in_settings(home, source, options)
    ]
    filed += [(home.inbox / source).resolve() for source in SOURCES]
    return sorted(
        name_of(home, entry)
        for entry in home.inbox.glob("*")
        if not _NOT_INPUT.fullmatch(entry.name)
        and (real := entry.resolve())
        and not any(real.is_relative_to(path) or path.is_relative_to(real) for path in filed)
        and any(files_in(entry))
    )


def name_of(home: Home, path: Path) -> str:
    try:
        name = Path(os.path.relpath(path, home.root)).as_posix()
    except ValueError:
        name = path.as_posix()
    # A name in a legacy encoding is not valid text until its stray bytes are spelt out.
    return os.fsencode(name).decode(errors="backslashreplace")


def files_in(place: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    if place.is_file():
        yield place
    elif place.is_dir() and (real := place.resolve()) not in above:
        for entry in place.iterdir():
            if not _NOT_INPUT.fullmatch(entry.name):
                yield from files_in(entry, (*above, real))


def _named_in_settings(home: Home, source: str, options: ReadingOptions) -> Iterator[Path]:
    for text in map(os.path.expanduser, options.of_source(source).path):
        if (home.root / text).exists():
            yield home.root / text
        elif re.search(r"[*?[]", text):
            matches = glob.iglob(text, root_dir=home.root, recursive=True)  # noqa: PTH207
            paths = (home.root / match for match in matches)
            yield from (path for path in paths if not _NOT_INPUT.fullmatch(path.name))
        else:
            raise UserError(
                f"{home.root / text} does not exist. Correct path under [sources.{source}] in "
                "wagonlife.toml."
            )


def _refuse_misfiled(home: Home) -> None:
    """A folder whose name is nearly a source's is a slip that would leave its records unread."""
    for entry in home.inbox.glob("*/"):
        nearest = get_close_matches(entry.name.lower(), SOURCES, n=1, cutoff=0.85)
        if entry.name in SOURCES or not nearest or not any(files_in(entry)):
            continue
        proper = home.inbox / nearest[0]
        if not (proper.exists() and proper.samefile(entry)):
            raise UserError(
                f"{name_of(home, entry)} is not a source. Move its files to inbox/{nearest[0]}."
            )
