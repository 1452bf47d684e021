"""Words that a Moses table would misread, and how they are spelled there instead."""

import re

ESCAPES = {"[": "&#91;", "]": "&#93;", "|": "&#124;", "<": "&lt;", ">": "&gt;"}

_RESERVED = re.compile(r"\[.+\]|.*\|\|\|.*|</?s>")  # would be read as a gap, a field's end or a sentence marker
_TO_ESCAPES = str.maketrans(ESCAPES)


def spell_word(word: str) -> str:
    return word.translate(_TO_ESCAPES) if _RESERVED.fullmatch(word) else word


def spell_label(label: str) -> str:
    return label.translate(_TO_ESCAPES)


def unspell_word(spelling: str) -> str:
    word = spelling
    for sign, escape in ESCAPES.items() if "&" in spelling else ():
        word = word.replace(escape, sign)
    return word if spell_word(word) == spelling else spelling
