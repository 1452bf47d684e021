"""Puts users' text into SVG and HTML, where it must stay text."""

import html
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from scfgkit.derivations.steps import Step, side_text

# XML can't hold most of these, and the rest would turn the text around them.
_UNFIT = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u202a-\u202e\u2066-\u2069]")


def escaped(text: str) -> str:
    return html.escape(_UNFIT.sub("\ufffd", text))


def isolated(text: str) -> str:
    """Escaped, and with a writing direction of its own: for places that take no tags, such as tooltips."""
    return f"\u2068{escaped(text)}\u2069"


def direction_of(text: str) -> str | None:
    """That of most of its letters: "ltr" or "rtl"; None if it has none."""
    kinds = Counter(map(unicodedata.bidirectional, text))
    leftward = kinds["R"] + kinds["AL"]
    return "rtl" if leftward > kinds["L"] else "ltr" if kinds["L"] else None


def escaped_words(words: Sequence[str], direction: str | None) -> str:
    """Marks hold together a word that runs against `direction`, whose punctuation would otherwise drift off."""
    parts = []
    for word in words:
        own = direction_of(word)
        mark = "" if own in (None, direction) or word.isalpha() else "\u200e" if own == "ltr" else "\u200f"
        parts.append(mark + escaped(word) + mark)
    return " ".join(parts)


def width_of(text: str) -> float:
    """In ems. No font is at hand, so this errs on the wide side."""
    return sum(map(_character_width, text))


def rule_tip(step: Step) -> str:
    sides = [
        " ".join(isolated(side_text([symbol])) for symbol in side) for side in (step.rule.source, step.rule.target)
    ]
    return f"\u200e{isolated(step.rule.lhs)} → {sides[0]} ||| {sides[1]}\nscore {step.score:.3f}"


def _character_width(character: str) -> float:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    if unicodedata.east_asian_width(character) in "WF" or character in "mwMW@%":
        return 1
    if character in "fijlrt.,:;'!|":
        return 0.4
    return 0.65 if character.isascii() and not character.isupper() else 0.75
