"""Escapes users' text for SVG and HTML, and estimates its width."""

import html
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from scfgkit.derivations.steps import Step, side_text

# XML can't hold control characters or surrogates, and bidirectional controls would reorder the text around them.
_UNSAFE_CHARACTERS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u202a-\u202e\u2066-\u2069]")


def escaped(text: str) -> str:
    return html.escape(_UNSAFE_CHARACTERS.sub("\ufffd", text))


def isolated(text: str) -> str:
    """The escaped text between Unicode isolates, which do the job of <bdi> where no tag can stand, as in a tooltip."""
    return f"\u2068{escaped(text)}\u2069"


def direction_of(text: str) -> str | None:
    """The writing direction of most of the letters, "ltr" or "rtl"; or None if there are no letters."""
    kinds = Counter(map(unicodedata.bidirectional, text))
    leftward = kinds["R"] + kinds["AL"]
    return "rtl" if leftward > kinds["L"] else "ltr" if kinds["L"] else None


def escaped_words(words: Sequence[str], direction: str | None) -> str:
    """A word that runs against `direction` gets direction marks, which keep its punctuation beside its letters."""
    parts = []
    for word in words:
        own = direction_of(word)
        mark = "" if own in (None, direction) or word.isalpha() else "\u200e" if own == "ltr" else "\u200f"
        parts.append(mark + escaped(word) + mark)
    return " ".join(parts)


def width_of(text: str) -> float:
    """An estimate of the text's width in ems. The font is not known, so it errs on the wide side."""
    return sum(map(_character_width, text))


def rule_tooltip(step: Step) -> str:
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
