import re
from datetime import date
from pathlib import Path
from string import Formatter
from typing import get_args

import pytest

from estimators.laws import FAMILIES
from transforms import quality
from transforms.history.checks import MEANINGS
from transforms.options.history import DEFAULT_COMPONENTS
from warehouse.contracts import SOURCES
from warehouse.contracts.vocabulary import STATES
from warehouse.report import Language, LanguageCode

ENGLISH, RUSSIAN, UKRAINIAN = LANGUAGES = [Language(code) for code in get_args(LanguageCode)]


def entries(language):
    return {
        f"{group}.{name}": [entry] if isinstance(entry, str) else entry
        for group, names in language.catalogue.items()
        for name, entry in names.items()
        if group != "formats"
    }


def blanks(sentence):
    return {name for _, name, _, _ in Formatter().parse(sentence) if name}


@pytest.mark.parametrize("language", [RUSSIAN, UKRAINIAN], ids=lambda language: language.code)
def test_a_translation_has_every_entry_with_the_same_blanks(language):
    english, translated = entries(ENGLISH), entries(language)
    assert translated.keys() == english.keys()
    assert language.formats.keys() == ENGLISH.formats.keys()
    for key, forms in translated.items():
        assert len(forms) in (1, 3), key
        assert len(english[key]) in (1, 2), key
        for form in forms + english[key]:
            assert blanks(form) == blanks(english[key][0]), key
        if len(english[key][0]) > 30:
            assert all(re.search("[а-я]", form) for form in forms), key


def test_neither_translation_has_the_letters_of_the_other():
    assert not re.search("[іїєґ]", str(RUSSIAN.catalogue), re.IGNORECASE)
    assert not re.search("[ыэъё]", str(UKRAINIAN.catalogue), re.IGNORECASE)


@pytest.mark.parametrize(
    ("group", "names"),
    [
        ("states", STATES),
        ("sources", SOURCES),
        ("families", FAMILIES),
        ("component_names", DEFAULT_COMPONENTS),
        ("checks", MEANINGS),
    ],
)
def test_each_of_the_products_own_names_has_its_words(group, names):
    assert set(names) <= ENGLISH.catalogue[group].keys()


def test_each_check_on_the_files_has_its_words():
    code = "".join(path.read_text("utf-8") for path in Path(quality.__file__).parent.glob("*.py"))
    named = re.findall(r'yield [\w"]+, "(\w+)"|^ +"(\w+)": \($', code, re.MULTILINE)
    checks = {one or other for one, other in named} - {"read"}
    assert {"near_twins", "stray_start", "withdrawn"} <= checks
    assert checks <= ENGLISH.catalogue["checks"].keys()


@pytest.mark.parametrize(
    ("count", "word"),
    [(0, "вагонов"), (1, "вагон"), (4, "вагона"), (11, "вагонов"), (21, "вагон"), (112, "вагонов")],
)
def test_russian_counts_take_their_plural_forms(count, word):
    assert RUSSIAN("page.cars", count) == f"{count} {word}"


def test_numbers_and_dates_follow_the_language():
    day = date(2025, 3, 9)
    assert [one.number(-12345.678, 1) for one in LANGUAGES[:2]] == ["−12,345.7", "−12\xa0345,7"]
    assert [one.day(day) for one in LANGUAGES] == ["2025-03-09", "09.03.2025", "09.03.2025"]
    assert [one.day(day, "long") for one in LANGUAGES] == [
        "9 March 2025",
        "9 марта 2025 г.",
        "9 березня 2025 р.",
    ]


def test_rounding_makes_no_share_certain_and_no_null_zero():
    shares = [0.0, 1e-6, 0.5, 0.99999, 1.0, None]
    assert list(map(ENGLISH.percent, shares)) == ["0.0%", "<0.1%", "50.0%", ">99.9%", "100.0%", "—"]
    assert ENGLISH.chance(1.0) == ">99.9%"


def test_braces_in_a_users_name_are_not_blanks():
    assert ENGLISH("today.short", name="{n}", have=1, need=2).startswith("{n}: ")
