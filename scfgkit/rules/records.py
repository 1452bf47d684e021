"""Converts Rule objects to records and back. layout.pxd describes a record."""

import math
import struct
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import cython
from cython.cimports.scfgkit.native.text import text_of
from cython.cimports.scfgkit.rules.layout import MAX_SOURCE_SYMBOLS, mark, scope_of, take_symbol

from scfgkit.errors import RuleError
from scfgkit.files.reading import split_words
from scfgkit.rules.rule import Gap, Layout, Rule

MARK = b"\xfe"

Notes = tuple[tuple[tuple[int, int], ...], tuple[float, ...], str]  # a rule's alignment, counts and properties


def pattern_of(source: Iterable[str | Gap]) -> bytes:
    return b"".join([MARK if isinstance(symbol, Gap) else _token(symbol) + b" " for symbol in source])


def record_scope(record: bytes, of_prefixes: cython.bint) -> int:
    pattern: bytes = record[: record.index(b"\n")]
    return scope_of(text_of(pattern), of_prefixes)


def to_record(rule: Rule) -> bytes:
    """Raises RuleError for a rule that no table could hold."""
    try:
        gaps = _checked_gaps(rule)
        _check_numbers(rule)
        if "\n" in rule.properties:
            raise RuleError("the properties hold a line break")
        notes = [" ".join([f"{i:d}-{j:d}" for i, j in rule.alignment]), " ".join(map(_count, rule.counts))]
        fields = [
            pattern_of(rule.source),
            b"".join([_label_pair(gap.label, gap.source_label) + b" " for gap in gaps]),
            _label_pair(rule.lhs, rule.source_lhs),
            b"".join([(MARK + b"%d" % s.index if isinstance(s, Gap) else _token(s)) + b" " for s in rule.target]),
            b"".join([_token(name) + b" " + struct.pack(">f", value).hex().encode() for name, value in rule.sparse]),
            MARK.join([note.encode() for note in [*notes, rule.properties]]),
            struct.pack(f"={len(rule.scores)}f", *rule.scores),
        ]
    except OverflowError:
        raise RuleError("a score does not fit a 32-bit float") from None
    except (AttributeError, TypeError, ValueError) as error:
        raise RuleError(f"this is not a Rule with fields of the right types ({error})") from None
    return b"\n".join(fields)


def from_record(record: bytes, layout: Layout, goal: str | None = None, declarations: Any = None) -> Rule:
    pattern, gap_labels, lhs, target, sparse, notes, scores = record.split(b"\n", 6)
    features = []
    while sparse:
        name, _, sparse = sparse.partition(b" ")
        features.append((name.decode(), struct.unpack(">f", bytes.fromhex(sparse[:8].decode()))[0]))
        sparse = sparse[8:]
    gaps = [gap_of(pair, index) for index, pair in enumerate(gap_labels.split(b" ")[:-1])]
    alignment, counts, properties = parse_notes(notes)
    label, source_label = split_label_pair(lhs)
    return Rule(
        label,
        source_side(pattern, gaps),
        tuple([gaps[int(s[1:])] if s.startswith(MARK) else s.decode() for s in target.split(b" ")[:-1]]),
        struct.unpack(f"={len(scores) // 4}f", scores),
        alignment,
        counts,
        tuple(features),
        properties,
        source_label,
        layout,
        goal,
        declarations,
    )


def source_side(pattern: bytes, gaps: list[Gap]) -> tuple[str | Gap, ...]:
    rest = text_of(pattern)
    symbols: list[str | Gap] = []
    index: cython.Py_ssize_t = 0
    while rest.size:
        symbol = take_symbol(cython.address(rest))
        if symbol.data[0] == mark():
            symbols.append(gaps[index])
            index += 1
        else:
            symbols.append(symbol.data[: symbol.size - 1].decode("utf-8"))
    return tuple(symbols)


def parse_notes(notes: bytes) -> Notes:
    alignment, counts, properties = notes.split(MARK)
    points = tuple([_point(point) for point in alignment.split()])
    return points, tuple(map(float, counts.split())), properties.decode()


@lru_cache(1 << 12)
def gap_of(label_pair: bytes, index: int) -> Gap:
    label, source_label = split_label_pair(label_pair)
    return Gap(label, index, source_label)


@lru_cache(1 << 12)
def split_label_pair(pair: bytes) -> tuple[str, str]:
    """The target label and the source label."""
    label, _, source_label = pair.partition(MARK)
    return label.decode(), source_label.decode()


def _label_pair(label: Any, source_label: Any) -> bytes:
    return _token(label) + MARK + _token(source_label)


def _token(text: Any) -> bytes:
    """Encode a word, label or name. If `text` were typed as `str`, Cython would refuse NumPy's strings."""
    if split_words(text) != [text]:
        raise RuleError(f"{text!r} is empty or holds a space, so it can't be a word, label or feature name")
    return text.encode()


def _point(text: bytes) -> tuple[int, int]:
    source, _, target = text.partition(b"-")
    return int(source), int(target)


def _count(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _checked_gaps(rule: Rule) -> list[Gap]:
    if isinstance(rule.source, str) or isinstance(rule.target, str):
        raise RuleError("a side of a rule is a tuple of words and gaps, not a string")
    if len(rule.source) > MAX_SOURCE_SYMBOLS:
        raise RuleError(f"the source side has more than {MAX_SOURCE_SYMBOLS} symbols")
    gaps = [symbol for symbol in rule.source if isinstance(symbol, Gap)]
    if [gap.index for gap in gaps] != list(range(len(gaps))):
        raise RuleError("the gaps of the source side must have the indices 0, 1, 2... in order")
    target_gaps = [symbol for symbol in rule.target if isinstance(symbol, Gap)]
    if not set(target_gaps) <= set(gaps):
        raise RuleError("the target side has a gap that the source side lacks")
    if rule.layout == "moses" and not len(target_gaps) == len(set(target_gaps)) == len(gaps):
        raise RuleError("in the Moses layout, the target side must use each gap of the source side once")
    return gaps


def _check_numbers(rule: Rule) -> None:
    if not all(map(math.isfinite, [*rule.scores, *rule.counts, *[value for _, value in rule.sparse]])):
        raise RuleError("a score, count or sparse feature is not a finite number")
    if rule.layout not in ("moses", "hiero", "scfg"):
        raise RuleError(f"the layout must be moses, hiero or scfg, not {rule.layout!r}")
    if rule.layout == "scfg" and not (len(rule.scores) == 1 and 0 <= rule.scores[0] <= 1):
        raise RuleError("in the layout scfg, a rule has one score: a probability from 0 to 1")
    if rule.layout == "moses" and any(score < 0 for score in rule.scores):
        raise RuleError("a score is negative, but in the Moses layout scores are probabilities")
    for i, j in rule.alignment:
        if not (0 <= i < len(rule.source) and 0 <= j < len(rule.target)):
            raise RuleError(f"the alignment point {i}-{j} is outside the rule")
