"""The forms that a card of the first screen takes."""

from warehouse.report.blocks import Card, Tone
from warehouse.report.language import NO_VALUE, Language

MOST_LINES = 3


def counted(
    words: Language, name: str, target: str, count: int, lines: list[str], unjudged: int = 0
) -> Card:
    tone: Tone = "attention" if count else "unknown" if unjudged else "calm"
    lines = first_lines(words, lines, MOST_LINES) or [words(f"today.{name}_none")]
    lines += [words(f"today.{name}_unjudged", unjudged)] if unjudged else []
    caption = words(f"today.{name}_count", count)
    return Card(words(f"today.{name}"), target, tone, words.number(count), caption, lines)


def unanswered(words: Language, name: str, target: str, needs: str) -> Card:
    title, caption = words(f"today.{name}"), words("today.no_answer")
    return Card(title, target, "unknown", NO_VALUE, caption, [words(f"needs.{needs}")])


def first_lines(words: Language, lines: list[str], most: int) -> list[str]:
    return [*lines[:most], words("today.more", len(lines) - most)] if len(lines) > most else lines
