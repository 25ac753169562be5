"""Follows the tutorial as a reader would, in the current folder, with the `wagonlife` on the PATH.

With `--write`, it works in a scratch folder, and renews the page's outputs and pictures.
It imports nothing from the checkout, so that it can try an installed copy.
"""

import csv
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PAGE = Path(__file__).resolve().parents[1] / "docs" / "tutorial.md"
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.M | re.S)
_SHOWN_SECTIONS = ("today", "demand")
_TALLEST_PICTURE = 900


def follow(page, run):
    """The page, with each `text` block holding what the last command before it printed."""
    printed = ""

    def step(block):
        nonlocal printed
        if block[1] in ("sh", "python"):
            for command in commands(*block.groups()):
                printed = run(block[1], command)
        lines = printed.replace(f"{Path.cwd()}/", "").strip("\n").splitlines()
        output = "".join(f"{line.rstrip()}\n" for line in lines)
        return f"```text\n{output}```" if block[1] == "text" else block[0]

    return BLOCK.sub(step, page)


def commands(language, code):
    """In a shell's block, a line that is not indented begins a command."""
    return re.split(r"\n(?=\S)", code.strip()) if language == "sh" else [code]


def in_a_process(language, code):
    program = ["bash", "-euo", "pipefail"] if language == "sh" else [sys.executable]
    done = subprocess.run([*program, "-c", code], capture_output=True, text=True, check=False)
    if done.returncode or done.stderr:
        sys.exit(f"This step of the tutorial failed or warned:\n{code}\n{done.stderr}")
    return done.stdout


def check_results():
    """Checks what must hold whatever the forecasts are, and returns the order."""
    with Path("order.csv").open(encoding="utf-8") as file:
        order = list(csv.DictReader(file))
    for part in order:
        assert float(part["stock_on_hand"]) + int(part["quantity"]) == int(part["required_stock"])
    assert Path("rig.png").read_bytes().startswith(b"\x89PNG")
    report = Path("fleet/published/latest/report.html").read_text(encoding="utf-8")
    assert all(f'id="{section}"' in report for section in _SHOWN_SECTIONS)
    return order


def _take_pictures(folder):
    from playwright.sync_api import sync_playwright

    shutil.copy("rig.png", folder)
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page = browser.new_page(viewport={"width": 1200, "height": _TALLEST_PICTURE})
        page.goto(Path("fleet/published/latest/report.html").resolve().as_uri())
        for section in _SHOWN_SECTIONS:
            if section != _SHOWN_SECTIONS[0]:
                page.evaluate(f"document.getElementById('{section}').scrollIntoView()")
            # Charts are drawn as they come into view.
            page.wait_for_timeout(5000)
            page.screenshot(path=folder / f"{section}.png")


def main():
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    is_writing = sys.argv[1:] == ["--write"]
    with tempfile.TemporaryDirectory() as scratch:
        if is_writing:
            os.chdir(scratch)
        page = follow(PAGE.read_text(encoding="utf-8"), in_a_process)
        assert check_results(), "the tutorial ends with nothing to order"
        if is_writing:
            PAGE.write_text(page, encoding="utf-8")
            _take_pictures(PAGE.with_suffix(""))


if __name__ == "__main__":
    main()
