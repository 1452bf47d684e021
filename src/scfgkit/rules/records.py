"""Between Rule objects and records. layout.pxd describes a record."""

import math
import struct
from collections.abc import Iterable
from typing import Any

import cython
from cython.cimports.scfgkit.native.text import text_of
from cython.cimports.scfgkit.rules.layout import MAX_SOURCE_SYMBOLS, scope_of

from scfgkit.errors import RuleError
from scfgkit.files.reading import split_words
from scfgkit.rules.rule import Gap, Layout, Rule

MARK = b"\xfe"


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


def from_record(record: bytes, layout: Layout) -> Rule:
    pattern, gap_labels, lhs, target, sparse, notes, scores = record.split(b"\n", 6)
    features = []
    while sparse:
        name, _, sparse = sparse.partition(b" ")
        features.append((name, struct.unpack(">f", bytes.fromhex(sparse[:8].decode()))[0]))
        sparse = sparse[8:]
    symbols = [int(s[1:]) if s.startswith(MARK) else s for s in target.split(b" ")[:-1]]
    values = struct.unpack(f"={len(scores) // 4}f", scores)
    return assemble_rule(pattern, gap_labels.split(b" ")[:-1], lhs, symbols, values, features, notes, layout)


def assemble_rule(
    pattern: bytes,
    gap_labels: list[bytes],
    lhs: bytes,
    target: list[bytes | int],
    scores: Iterable[float],
    sparse: list[tuple[bytes, float]],
    notes: bytes,
    layout: Layout,
) -> Rule:
    """A Rule from the parts of a record. In `target`, a number is a gap's index."""
    gaps = [Gap(label, index, source) for index, (label, source) in enumerate(map(split_label_pair, gap_labels))]
    unused_gaps = iter(gaps)
    source = pattern.replace(MARK, MARK + b" ").split(b" ")[:-1]
    alignment, counts, properties = notes.split(MARK)
    label, source_label = split_label_pair(lhs)
    return Rule(
        label,
        tuple([next(unused_gaps) if symbol == MARK else symbol.decode() for symbol in source]),
        tuple([gaps[symbol] if isinstance(symbol, int) else symbol.decode() for symbol in target]),
        tuple(scores),
        tuple([_point(point) for point in alignment.split()]),
        tuple(map(float, counts.split())),
        tuple([(name.decode(), value) for name, value in sparse]),
        properties.decode(),
        source_label,
        layout,
    )


def split_label_pair(pair: bytes) -> tuple[str, str]:
    """The target label and the source label."""
    label, _, source_label = pair.partition(MARK)
    return label.decode(), source_label.decode()


def _label_pair(label: Any, source_label: Any) -> bytes:
    return _token(label) + MARK + _token(source_label)


def _token(text: Any) -> bytes:
    """Not typed as `str`, for Cython would then refuse NumPy's strings."""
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
    if rule.layout != "hiero" and not len(target_gaps) == len(set(target_gaps)) == len(gaps):
        raise RuleError("in the Moses layout, the target side must use each gap of the source side once")
    return gaps


def _check_numbers(rule: Rule) -> None:
    if not all(map(math.isfinite, [*rule.scores, *rule.counts, *[value for _, value in rule.sparse]])):
        raise RuleError("a score, count or sparse feature is not a finite number")
    if rule.layout not in ("moses", "hiero"):
        raise RuleError(f"the layout must be moses or hiero, not {rule.layout!r}")
    if rule.layout == "moses" and any(score < 0 for score in rule.scores):
        raise RuleError("a score is negative, but in the Moses layout scores are probabilities")
    for i, j in rule.alignment:
        if not (0 <= i < len(rule.source) and 0 <= j < len(rule.target)):
            raise RuleError(f"the alignment point {i}-{j} is outside the rule")
