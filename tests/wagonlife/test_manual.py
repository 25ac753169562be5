import re
from pathlib import Path

import pytest

from tests.fleets import build
from tests.transforms.history.days import car, fleet_until
from wagonlife.manual import pages

ROOT = Path(__file__).resolve().parents[2]
WRITTEN_PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*/*.md")]


@pytest.mark.parametrize("name", ["settings.md", "data-dictionary.md", "reference.md"])
def test_the_generated_pages_are_current(name):
    assert (ROOT / "docs" / name).read_text(encoding="utf-8") == pages()[name], "run `make docs`"


def test_every_link_leads_to_a_page_and_a_heading():
    def anchors(page):
        headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.M)
        return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for page in WRITTEN_PAGES:
        for path, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_the_example_of_a_new_table_builds():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    example = {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], example)
    fleet = fleet_until(100, [car("A", built=-20), car("B", built=0), car("C", built=70)])
    assert build(fleet, example["fleet_age"])["fleet_age"].rows() == [("unknown", 100)]
