"""How odd a text looks in each code page: roughly minus the log-probability of its words."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cache, lru_cache

from transforms.reading.aliases import alias_text

# Each language's letters beyond ASCII, from the commonest down. Rank stands in for frequency.
_EAST_SLAVIC = "оаеинтрсвлкмдпуяіыгзбьчйхжшюцщэфєїёъўґ"
_KAZAKH = _EAST_SLAVIC.replace("є", "қ").replace("ї", "ң").replace("ў", "ғ")[:-1] + "үұәөһ"
_WESTERN = (
    "éüäöèàáóíçñßãåøêúâôæîëïûùõòìšžœ",  # Several together
    "éèàêçôîâûëïùœ",  # French
    "áóíéñúãçõêâôàü",  # Spanish and Portuguese
    "àèòùìé",  # Italian
    "äåöøæé",  # Nordic
)
_CENTRAL = (
    "łęąóżśćńź",  # Polish
    "íáěéřýžčšůúňťďó",  # Czech
    "áíýúčéžšľťôňäďóĺŕ",  # Slovak
    "éáöóőüíúű",  # Hungarian
    "ăîţşâ",  # Romanian
    "čšžćđ",  # Slovene and Croatian
    "üäöß",  # German
)
_BALTIC = ("ėšųžįąūčę", "āīēšūņļžķģč", "äõüöšž")  # Lithuanian, Latvian, Estonian
_TURKISH = ("ıüşçğöİâîû",)
_SIGNS = "\xa0№«»–—“”„’°€§·…"
_COST_OF_JUNK = 9.0
_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f\xa0][^\x00-@\[-`{-\x7f\xa0]*|\xa0")
# Ukrainian and Belarusian letters where those languages never, or hardly ever, have them.
_KAZAKH_MISREAD = re.compile("(?i)є.*[ыэъё]|[ыэъё].*[єї]|ґ|^ў|[бвгджзклмнпрстфхцчш][їў]")
_MOST_WORDS = 300


@dataclass(frozen=True)
class CodePage:
    name: str
    family: str
    """Pages of one family differ in a few letters, so only a long text can prove one wrong."""
    alphabets: tuple[str, ...]
    rarity: float
    """The lead that it needs over Windows-1251, which is much the commonest."""


CODE_PAGES = (
    CodePage("cp1251", "Windows Cyrillic", (_EAST_SLAVIC,), 0),
    CodePage("kz1048", "Windows Cyrillic", (_KAZAKH,), 4),
    CodePage("ptcp154", "Windows Cyrillic", (_KAZAKH,), 6),
    CodePage("cp866", "DOS Cyrillic", (_EAST_SLAVIC,), 3),
    # KOI8-U has every letter of KOI8-R in the same place.
    CodePage("koi8-u", "KOI8", (_EAST_SLAVIC,), 3),
    CodePage("cp1252", "Latin", _WESTERN, 3),
    CodePage("cp1250", "Latin", _CENTRAL, 3.5),
    CodePage("cp1257", "Latin", _BALTIC, 3.5),
    CodePage("cp1254", "Latin", _TURKISH, 3.5),
    CodePage("iso8859-2", "Latin", _CENTRAL, 5),
    CodePage("cp852", "Latin", _CENTRAL, 6),
    CodePage("cp775", "Latin", _BALTIC, 6),
    CodePage("cp857", "Latin", _TURKISH, 6),
    CodePage("cp850", "Latin", _WESTERN, 6),
)


def telling_words(sample: bytes) -> bytes:
    """A few of the sample's words, among them one with each byte that it has beyond ASCII."""
    words = sorted(
        word for word in set(re.findall(rb"[A-Za-z\x80-\xff]+", sample)) if not word.isascii()
    )
    some = words[:: len(words) // _MOST_WORDS + 1]
    unseen = set(sample) - set(b"".join(some)) - set(range(128))
    some += [next(word for word in words if byte in word) for byte in sorted(unseen)]
    return b" ".join(some)


def oddness(text: str, page: CodePage) -> tuple[float, int]:
    """The cost of the text in the language that suits it best, and its number of letters."""
    words = sorted(set(_WORD.findall(text)))
    unknown = [word for word in words if not _is_known(word)]
    letters = Counter("".join(unknown))
    spelling = min(
        sum(count * _cost(letter, alphabet) for letter, count in letters.items())
        for alphabet in page.alphabets
    )
    return spelling + sum(map(_cost_of_shape, unknown)), sum(map(len, words))


def is_misshapen(text: str) -> bool:
    """Whether most of the text is in words that no language forms, as from a page not known."""
    words = [word for word in set(_WORD.findall(text)) if not _is_known(word)]
    return 2 * sum(len(word) for word in words if _cost_of_shape(word) >= 5) > sum(map(len, words))


@cache
def _known_words() -> frozenset[str]:
    return frozenset(re.findall(r"[^\W\d_]{2,}", alias_text().lower())) | {"г", "р"}


def _is_known(word: str) -> bool:
    return word.lower() in _known_words() and (word.isupper() or word[1:] == word[1:].lower())


@cache
def _cost(letter: str, alphabet: str) -> float:
    if letter.isascii():
        return 0.0
    if letter in _SIGNS:
        return 2.5
    rank = max(alphabet.find(letter), alphabet.find(letter.lower()))
    return _COST_OF_JUNK if rank < 0 else 2.0 + rank / 10


@lru_cache(maxsize=4096)
def _cost_of_shape(word: str) -> float:
    """Of a word that mixes alphabets or cases, or has accents and little else."""
    letters = "".join(filter(str.isalpha, word))
    latin = "".join(filter(str.isascii, letters))
    cyrillic = sum("Ѐ" <= letter <= "ӿ" for letter in letters)
    cost = 3.0 * max(0, len(letters) - cyrillic - 2 * len(latin))
    if cyrillic:
        # A Latin look-alike inside a Cyrillic word is common; any other Latin letter is not.
        cost += sum(1 if letter in "ABCEHIKMOPTXaceiopxy" else 4 for letter in latin)
        cost += 7 * bool(_KAZAKH_MISREAD.search(word))
    if len(letters) > 1 and not (letters.isupper() or letters[1:].islower()):
        cost += 5
    if re.search(r"\w[«“„]\w|[»”°€§·…][^\W\d]{2}|^[–—]\w", word):
        cost += 5
    return cost + (2 if len(letters) == 1 else 0)
