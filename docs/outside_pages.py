"""A hook for MkDocs: the README, and any other file that a page links to, join the site."""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File

CHECKOUT = Path(__file__).resolve().parents[1]
LINK = re.compile(r"\]\(([^):#]+)(?=[)#])")


def on_files(files, config):
    waiting, seen = (
        ["README.md", *(f"docs/{page.src_uri}" for page in files.documentation_pages())],
        set(),
    )
    while waiting:
        if (source := waiting.pop()) in seen or not (CHECKOUT / source).is_file():
            continue
        seen.add(source)
        if not source.startswith("docs/"):
            files.append(File.generated(config, _in_site(source), abs_src_path=CHECKOUT / source))
        if source.endswith(".md"):
            text = (CHECKOUT / source).read_text(encoding="utf-8")
            waiting += [_target(source, link) for link in LINK.findall(text)]
    return files


def on_page_markdown(markdown, page, **_):
    """Links are written for the checkout, and are turned to the same files in the site."""
    source = Path(page.file.abs_src_path).resolve().relative_to(CHECKOUT).as_posix()
    folder = posixpath.dirname(page.file.src_uri) or "."
    return LINK.sub(
        lambda link: f"]({posixpath.relpath(_in_site(_target(source, link[1])), folder)}", markdown
    )


def _target(source, link):
    return posixpath.normpath(posixpath.join(posixpath.dirname(source), link))


def _in_site(source):
    return "index.md" if source == "README.md" else source.removeprefix("docs/")
