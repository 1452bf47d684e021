"""Turns a store's records back into Rule objects."""

from collections.abc import Iterator

import cython
from cython import NULL, address
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.scfgkit.store.coding import CursorPtr, read_score, read_varint
from cython.cimports.scfgkit.store.packed_rule import take_rule
from cython.cimports.scfgkit.store.reader import Store, Vocabulary

from scfgkit.rules.records import MARK, assemble_rule
from scfgkit.rules.rule import Rule


class PatternReader:
    """Steps through the rules of a pattern. That is far quicker than unpacking them."""

    def __init__(self, store: Store, pattern: bytes, location: uint64_t) -> None:
        self.store = store
        self.pattern = pattern
        self.arity = pattern.count(MARK)
        self.next_location = location
        self.notes: list[bytes] = []

    def advance(self) -> cython.bint:
        """Take the next rule, if there is one."""
        self.index += 1
        while self.cursor >= self.end:
            if not self.next_record():
                return False
        self.rule = take_rule(address(self.cursor), self.arity, self.store.coding)
        if self.rule.gap_labels != NULL:
            self.gap_labels = self.rule.gap_labels
        return True

    def next_record(self) -> cython.bint:
        self.location, self.index, self.notes = self.next_location, 0, []
        if self.location:
            record = self.store.blocks.record(self.pattern, self.location)
            self.cursor, self.end, self.next_location = record.start, record.end, record.next_location
        return self.location != 0

    def unpack(self, with_notes: cython.bint) -> object:
        """The rule in hand. Its notes are its alignment, counts and properties."""
        store, rule, labels = self.store, self.rule, self.gap_labels
        if with_notes and not self.notes:
            self.notes = store.blocks.notes(self.location).split(b"\n")
        if with_notes and self.index >= len(self.notes):
            raise store.database.damage("a record does not match its notes")
        common = store.common_scores.data()
        gap_labels = [read_symbol(store.labels, address(labels)) for _ in range(self.arity)]
        lhs = read_symbol(store.labels, address(rule.lhs))
        target = [read_target_symbol(store.words, address(rule.target), self.arity) for _ in range(rule.target_length)]
        scores = [read_score(address(rule.scores), common) for _ in range(store.coding.score_count)]
        sparse = []
        for _ in range(rule.sparse_count):
            name = read_symbol(store.feature_names, address(rule.sparse))
            sparse.append((name, read_score(address(rule.sparse), common)))
        notes = self.notes[self.index] if with_notes else 2 * MARK
        return assemble_rule(self.pattern, gap_labels, lhs, target, scores, sparse, notes, store.manifest.layout)


def patterns_of(store: Store) -> Iterator[bytes]:
    """All patterns, in an order that keeps reading their rules sequential."""
    return (pattern for _, pattern, _ in store.sources.numbered_patterns())


def rules_of(store: Store, pattern: bytes) -> Iterator[Rule]:
    reader: PatternReader = PatternReader(store, pattern, store.sources.find(pattern).location)
    while reader.advance():
        yield reader.unpack(True)  # type: ignore[misc]


def rule_at(store: Store, pattern: bytes, place: cython.Py_ssize_t) -> Rule:
    """The rule of a pattern that `Store.place_of` has given this place."""
    reader: PatternReader = PatternReader(store, pattern, store.sources.find(pattern).location)
    while reader.advance():
        if store.place_of(reader.rule.start) == place:
            return reader.unpack(True)  # type: ignore[return-value]
    raise store.database.damage("a rule is missing")


def bare_rule_at(store: Store, number: int, rank: cython.Py_ssize_t) -> Rule:
    """The rule with this rank among those of a numbered pattern, without its notes."""
    reader: PatternReader = PatternReader(store, *store.sources.numbered_pattern(number))
    for _ in range(rank + 1):
        if not reader.advance():
            raise store.database.damage("a rule is missing")
    return reader.unpack(False)  # type: ignore[return-value]


def has_rules(store: Store, pattern: bytes) -> bool:
    return store.sources.find(pattern).location != 0


@cython.cfunc
def read_symbol(vocabulary: Vocabulary, cursor: CursorPtr) -> bytes:
    return vocabulary.spelling(read_varint(cursor), cursor)


@cython.cfunc
def read_target_symbol(words: Vocabulary, cursor: CursorPtr, arity: uint32_t) -> bytes | int:
    code = read_varint(cursor)
    return code if code < arity else words.spelling(code - arity, cursor)


def left_hand_sides(store: Store) -> set[bytes]:
    """The label pairs that rules have on their left, and maybe others."""
    if not store.manifest.spells_labels:
        return set(store.labels)
    return {rule.lhs.encode() + MARK for pattern in patterns_of(store) for rule in rules_of(store, pattern)}
