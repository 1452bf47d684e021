"""Writes a grammar of characters in GBNF or in Lark's notation, of which llguidance reads a dialect."""

import re
import string
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache

from scfgkit.cfg.plain_grammar import START, Word
from scfgkit.export.factoring import MAX_ALTERNATIVES, factored
from scfgkit.export.left_recursion import is_recursive, without_left_recursion
from scfgkit.export.lexemes import with_safe_lexemes
from scfgkit.export.symbols import (
    ALL_CHARACTERS,
    Characters,
    Row,
    Rules,
    Star,
    Symbol,
    is_terminal,
    labels_in,
    mask_between,
    mask_of,
    tidied,
    with_literals_joined,
)
from scfgkit.rules.auxiliary import is_auxiliary

EMPTY = "#empty"

_CONTROLS = {code: f"\\x{code:02x}" for code in range(0x20)} | {9: "\\t", 10: "\\n", 13: "\\r"}
_IN_LITERAL = _CONTROLS | str.maketrans({'"': '\\"', "\\": "\\\\", "\x7f": "\\x7f"})
_IN_GBNF_CLASS = _CONTROLS | {ord(sign): f"\\{sign}" for sign in "\\[]"} | {ord("-"): "\\x2d"}
_IN_LARK_CLASS = _CONTROLS | {ord(sign): f"\\{sign}" for sign in "\\[]^-&~|/"}  # Lark undoes \x before it compiles.
# xgrammar takes any number of digits after a \x, so no hexadecimal digit may follow one.
_AFTER_CONTROL = re.compile(r"(?<=[\0-\x08\x0b\x0c\x0e-\x1f\x7f])(?=[0-9A-Fa-f])")


def lark_lines(rules: Rules) -> list[str]:
    """Left recursion stays, since both programs that read this have Earley parsers, which are quickest with it."""
    rules = factored(with_safe_lexemes(rules))
    names = _names(rules, "start", "_")
    names |= {label: names[label].upper() for label in list(rules)[1:] if all(map(is_terminal, rules[label]))}

    def written(characters: Characters) -> str:
        return f"/{_class_text(characters, is_lark=True)}/"

    return [f"{names[label]}: {_body(rows, names, written)}" for label, rows in rules.items()]


def gbnf_lines(rules: Rules) -> list[str]:
    """llguidance makes one lexeme of each rule that leads to no recursion. That is safe if the root is such a rule."""
    if is_recursive(plain := without_left_recursion(rules)):
        rules = _without_long_lexemes(factored(without_left_recursion(with_safe_lexemes(rules))))
    else:
        rules = factored(
            {label: [*map(_in_letters, rows)] if rows[MAX_ALTERNATIVES:] else rows for label, rows in plain.items()}
        )
        rules = {label: list(map(with_literals_joined, rows)) for label, rows in rules.items()}
    names, empty = _names(rules, "root", "-"), '""'
    return [f"{names[label]} ::= {_body(rows, names, _class_text) or empty}" for label, rows in rules.items()]


def _without_long_lexemes(rules: Rules) -> Rules:
    """Makes each rule of several terminals lead to recursion, through a label that matches only the empty text."""
    longer = {label for label, rows in rules.items() if any(len(row) != 1 for row in rows)} - {START}
    marked = {label: sorted(rows, key=len) for label, rows in rules.items() if label in longer}
    marked = {label: rows for label, rows in marked.items() if longer.isdisjoint(labels_in(rows))}
    marked = {label: [*rows[:-1], (*rows[-1], EMPTY)] for label, rows in marked.items()}
    return tidied(rules | marked | {EMPTY: [(), (Characters(0), EMPTY)]})


def _in_letters(row: Row) -> Row:
    return tuple(each for symbol in row for each in (map(Word, symbol.text) if isinstance(symbol, Word) else [symbol]))


def _body(rows: list[Row], names: dict[str, str], written: Callable[[Characters], str]) -> str:
    def text(symbol: Symbol) -> str:
        if isinstance(symbol, str | Star):
            return names[symbol] if isinstance(symbol, str) else f"{names[symbol.label]}*"
        if isinstance(symbol, Characters):
            return written(symbol)
        return " ".join(f'"{part.translate(_IN_LITERAL)}"' for part in _AFTER_CONTROL.split(symbol.text))

    body = " | ".join(" ".join(map(text, row)) for row in rows if row)
    return f"({body})?" if body and () in rows else body


def _names(rules: Rules, root: str, hyphen: str) -> dict[str, str]:
    """A name from each label's small letters and digits. Only the number that tells two apart follows a last hyphen."""
    names, counts = {START: root}, Counter(["root", "start"])
    for label in list(rules)[1:]:
        stem = "option" if is_auxiliary(label) else re.sub("[^a-z0-9]", "", label.partition(" ")[0].lower())
        stem = stem if stem[:1].isalpha() else f"rule{stem}"
        counts[stem] += 1
        names[label] = f"{stem}{hyphen}{counts[stem]}" if counts[stem] > 1 else stem
    return names


@cache
def _class_text(characters: Characters, is_lark: bool = False) -> str:
    others = ALL_CHARACTERS ^ characters.mask
    is_negated = not characters.mask or others.bit_length() <= 0x80  # xgrammar can only negate ASCII
    mask = (others if characters.mask else mask_between(0, 0x10FFFF)) if is_negated else characters.mask
    # xgrammar takes a first ^ for a negation, however it is escaped.
    caret = 0 if is_lark or mask & mask_of("]") else mask & mask_of("^")
    ranges = _ranges(mask ^ caret, _IN_LARK_CLASS if is_lark else _IN_GBNF_CLASS)
    text = "".join(sorted(ranges, key=lambda each: each[0] not in string.hexdigits)) + "^" * bool(caret)
    text = '"^"' if characters.mask == caret != 0 else f"[{'^' * is_negated}{text}]"
    return text + "+" * characters.repeats


def _ranges(mask: int, escapes: dict[int, str]) -> Iterator[str]:
    for run in re.finditer("1+", f"{mask:b}"[::-1]):
        first, last = (chr(code).translate(escapes) for code in (run.start(), run.end() - 1))
        yield first if first == last else f"{first}-{last}"
