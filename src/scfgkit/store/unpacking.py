"""Turns a store's records back into Rule objects."""

from collections.abc import Iterator

import cython
from cython import NULL, address
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.scfgkit.store.coding import Cursor, CursorPtr, read_score, read_varint
from cython.cimports.scfgkit.store.packed_rule import PackedRule, take_rule
from cython.cimports.scfgkit.store.reader import Store, Vocabulary

from scfgkit.rules.records import MARK, assemble_rule
from scfgkit.rules.rule import Rule


def patterns_of(store: Store) -> Iterator[bytes]:
    """All patterns, in an order that keeps reading their rules sequential."""
    return (pattern for _, pattern, _ in store.sources.numbered_patterns())


def rules_of(store: Store, pattern: bytes) -> Iterator[Rule]:
    location = store.sources.find(pattern).location
    gap_labels: list[bytes] = []
    while location:
        rules, location = unpack_record(store, pattern, location, gap_labels)
        yield from rules


def rule_at(store: Store, pattern: bytes, place: cython.Py_ssize_t) -> Rule:
    """The rule of a pattern that `Store.place_of` has given this place."""
    return find_rule(store, pattern, store.sources.find(pattern).location, place, -1, True)


def bare_rule_at(store: Store, number: int, rank: cython.Py_ssize_t) -> Rule:
    """The rule with this rank among those of a numbered pattern, without its alignment, counts and properties."""
    pattern, location = store.sources.numbered_pattern(number)
    return find_rule(store, pattern, location, -1, rank, False)


def has_rules(store: Store, pattern: bytes) -> bool:
    return store.sources.find(pattern).location != 0


@cython.cfunc
def find_rule(
    store: Store,
    pattern: bytes,
    location: uint64_t,
    place: cython.Py_ssize_t,
    rank: cython.Py_ssize_t,
    with_notes: cython.bint,
) -> Rule:
    """By its place or its rank. It skips the rules before it, which is far quicker than unpacking them."""
    arity: uint32_t = pattern.count(MARK)
    labels: Cursor = NULL
    while location:
        record = store.blocks.record(pattern, location)
        index: cython.Py_ssize_t = 0
        while record.start < record.end:
            rule = take_rule(address(record.start), arity, store.coding)
            if rule.gap_labels != NULL:
                labels = rule.gap_labels
            if index == rank or store.place_of(rule.start) == place:
                gap_labels = [read_symbol(store.labels, address(labels)) for _ in range(arity)]
                notes = store.blocks.notes(location).split(b"\n")[index] if with_notes else 2 * MARK
                return unpack_rule(store, pattern, rule, gap_labels, notes)
            index += 1
        rank -= index
        location = record.next_location
    raise store.database.damage("a rule is missing")


@cython.cfunc
def unpack_record(store: Store, pattern: bytes, location: uint64_t, gap_labels: list[bytes]) -> tuple[list[Rule], int]:
    """The rules of a record, and where they go on. `gap_labels` carries over from one record to the next."""
    record = store.blocks.record(pattern, location)
    arity: uint32_t = pattern.count(MARK)
    rules = []
    for notes in store.blocks.notes(location).split(b"\n"):
        if record.start >= record.end:
            raise store.database.damage("a record does not match its notes")
        rule = take_rule(address(record.start), arity, store.coding)
        if rule.gap_labels != NULL:
            gap_labels[:] = [read_symbol(store.labels, address(rule.gap_labels)) for _ in range(arity)]
        rules.append(unpack_rule(store, pattern, rule, gap_labels, notes))
    return rules, record.next_location


@cython.cfunc
def unpack_rule(store: Store, pattern: bytes, rule: PackedRule, gap_labels: list[bytes], notes: bytes) -> Rule:
    common = store.common_scores.data()
    lhs = read_symbol(store.labels, address(rule.lhs))
    target = [read_target_symbol(store.words, address(rule.target), len(gap_labels)) for _ in range(rule.target_length)]
    scores = [read_score(address(rule.scores), common) for _ in range(store.coding.score_count)]
    sparse = []
    for _ in range(rule.sparse_count):
        name = read_symbol(store.feature_names, address(rule.sparse))
        sparse.append((name, read_score(address(rule.sparse), common)))
    return assemble_rule(pattern, gap_labels, lhs, target, scores, sparse, notes, store.manifest.layout)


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
