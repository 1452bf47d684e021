"""Turns a store's records back into Rule objects."""

from collections.abc import Callable, Iterator

import cython
from cython import NULL, address
from cython.cimports.cpython.object import PyObject_GenericSetAttr
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.scfgkit.native.text import text_of
from cython.cimports.scfgkit.store.coding import CursorPtr, count_gaps, read_score, read_varint
from cython.cimports.scfgkit.store.packed_rule import take_rule
from cython.cimports.scfgkit.store.reader import Store, Vocabulary

from scfgkit.rules.records import MARK, Notes, gap_of, parse_notes, source_side, split_label_pair
from scfgkit.rules.rule import Gap, Rule

NEW_OBJECT = cython.declare(object, object.__new__)


class RecordNotes:
    """The notes of a record's rules, which are decompressed when the first is asked for."""

    def __init__(self, store: Store, location: int) -> None:
        self.store = store
        self.location = location
        self.lines: list[bytes] = []

    def of_rule(self, index: int) -> Notes:
        store: Store = self.store
        self.lines = self.lines or store.blocks.notes(self.location).split(b"\n")
        if index >= len(self.lines):
            raise store.database.damage("a record does not match its notes")
        return parse_notes(self.lines[index])


class PatternReader:
    """Steps through the packed rules of a pattern, and unpacks only those that are wanted."""

    def __init__(self, store: Store, pattern: bytes, location: uint64_t) -> None:
        self.store = store
        self.pattern = pattern
        self.arity = count_gaps(text_of(pattern))
        self.next_location = location
        self.read_notes: Callable[[int], Notes] | None = None
        self.source_labels = NULL

    def advance(self) -> cython.bint:
        """Move to the next rule. Returns False after the last."""
        while self.cursor >= self.end:
            if not self.next_record():
                return False
        self.rule = take_rule(address(self.cursor), self.arity, self.store.coding)
        self.count_rule()
        return True

    def count_rule(self) -> cython.void:
        """Note that `rule` has been taken at `cursor`."""
        self.index += 1
        if self.rule.gap_labels != NULL:
            self.gap_labels = self.rule.gap_labels

    def next_record(self) -> cython.bint:
        self.location, self.index, self.read_notes = self.next_location, -1, None
        if self.location:
            record = self.store.blocks.record(self.pattern, self.location)
            self.cursor, self.end, self.next_location = record.start, record.end, record.next_location
        return self.location != 0

    def unpack(self) -> object:
        """The current rule as a Rule, whose notes are read when they are first used."""
        store, packed = self.store, self.rule
        if self.read_notes is None:
            self.read_notes = RecordNotes(store, self.location).of_rule
        if self.source is None or self.source_labels != self.gap_labels:  # type: ignore[has-type]
            labels = self.gap_labels
            self.gaps = [gap_of(read_symbol(store.labels, address(labels)), index) for index in range(self.arity)]
            self.source, self.source_labels = source_side(self.pattern, self.gaps), self.gap_labels
        common = store.common_scores.data()
        lhs, source_lhs = split_label_pair(read_symbol(store.labels, address(packed.lhs)))
        target = [read_target(store.words, address(packed.target), self.gaps) for _ in range(packed.target_length)]
        scores = [read_score(address(packed.scores), common) for _ in range(store.coding.score_count)]
        sparse = []
        for _ in range(packed.sparse_count):
            name = read_symbol(store.feature_names, address(packed.sparse))
            sparse.append((name.decode(), read_score(address(packed.sparse), common)))
        rule = NEW_OBJECT(Rule)  # a frozen dataclass's __init__ would take longer than all the rest
        PyObject_GenericSetAttr(rule, "lhs", lhs)
        PyObject_GenericSetAttr(rule, "source", self.source)
        PyObject_GenericSetAttr(rule, "target", tuple(target))
        PyObject_GenericSetAttr(rule, "scores", tuple(scores))
        PyObject_GenericSetAttr(rule, "sparse", tuple(sparse))
        PyObject_GenericSetAttr(rule, "source_lhs", source_lhs)
        PyObject_GenericSetAttr(rule, "layout", store.manifest.layout)
        PyObject_GenericSetAttr(rule, "goal", store.manifest.goal)
        PyObject_GenericSetAttr(rule, "declarations", store.manifest.declarations)
        PyObject_GenericSetAttr(rule, "_notes", (self.read_notes, self.index))
        return rule


def with_notes(rule: Rule, notes: Notes) -> Rule:
    """Give a newly unpacked rule its notes, so that it no longer keeps its store alive."""
    PyObject_GenericSetAttr(rule, "alignment", notes[0])
    PyObject_GenericSetAttr(rule, "counts", notes[1])
    PyObject_GenericSetAttr(rule, "properties", notes[2])
    PyObject_GenericSetAttr(rule, "_notes", None)
    return rule


def patterns_of(store: Store) -> Iterator[bytes]:
    """All patterns, in an order that keeps reading their rules sequential."""
    return (pattern for _, pattern, _ in store.sources.numbered_patterns())


def rules_of(store: Store, pattern: bytes) -> Iterator[Rule]:
    reader: PatternReader = PatternReader(store, pattern, store.sources.find(pattern).location)
    while reader.advance():
        yield with_notes(reader.unpack(), reader.read_notes(reader.index))  # type: ignore[arg-type, misc]


def rules_at(store: Store, pattern: bytes, places: set[int]) -> dict[int, Rule]:
    """The rules of a pattern that start at these offsets in the database (see `Store.place_of`)."""
    rules: dict = {}  # type: ignore[type-arg]
    reader: PatternReader = PatternReader(store, pattern, store.sources.find(pattern).location)
    while len(rules) < len(places):
        if not reader.advance():
            raise store.database.damage("a rule is missing")
        if (place := store.place_of(reader.rule.start)) in places:
            rules[place] = reader.unpack()
    return rules


def gap_only_arities(store: Store) -> list[int]:
    """The arity of each pattern that has no word."""
    prefix, key, arities = store.sources.root, b"", []
    while prefix.location or prefix.followers:
        if prefix.location:
            arities.append(len(key) // len(MARK))
        key += MARK
        prefix = store.sources.child(address(prefix), key, MARK)
    return arities


def has_rules(store: Store, pattern: bytes) -> bool:
    return store.sources.find(pattern).location != 0


@cython.cfunc
def read_symbol(vocabulary: Vocabulary, cursor: CursorPtr) -> bytes:
    return vocabulary.spelling(read_varint(cursor), cursor)


@cython.cfunc
def read_target(words: Vocabulary, cursor: CursorPtr, gaps: list[Gap]) -> object:
    """The next symbol of a target side."""
    code: cython.Py_ssize_t = read_varint(cursor)
    return gaps[code] if code < len(gaps) else words.spelling(code - len(gaps), cursor).decode()


def all_rules(store: Store) -> Iterator[Rule]:
    for pattern in patterns_of(store):
        yield from rules_of(store, pattern)


def left_hand_sides(store: Store) -> set[bytes]:
    """The label pairs of all left-hand sides. The result may also have pairs that only occur in gaps."""
    if not store.manifest.spells_labels:
        return set(store.labels)
    return {rule.lhs.encode() + MARK for pattern in patterns_of(store) for rule in rules_of(store, pattern)}
