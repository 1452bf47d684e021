"""Turns a store's records back into Rule objects."""

from collections.abc import Iterator

import cython
from cython import NULL, address
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.scfgkit.store.coding import FOLLOWER_BITS, CursorPtr, read_score, read_varint
from cython.cimports.scfgkit.store.packed_rule import PackedRule, take_rule
from cython.cimports.scfgkit.store.reader import Store, Vocabulary

from scfgkit.rules.records import MARK, assemble_rule
from scfgkit.rules.rule import Rule


def patterns_of(store: Store) -> Iterator[bytes]:
    """All patterns, in the order of their records within each shard, which keeps reading sequential."""
    for shard in store.shards:
        nodes = sorted([(store.node(key) >> FOLLOWER_BITS, key) for key in shard.iterkeys()])
        yield from [key for location, key in nodes if location]


def rules_of(store: Store, pattern: bytes) -> Iterator[Rule]:
    location = store.node(pattern) >> FOLLOWER_BITS
    gap_labels: list[bytes] = []
    while location:
        rules, location = unpack_record(store, pattern, location, gap_labels)
        yield from rules


@cython.cfunc
def unpack_record(store: Store, pattern: bytes, location: uint64_t, gap_labels: list[bytes]) -> tuple[list[Rule], int]:
    """The rules of a record, and where they go on. `gap_labels` carries over from one record to the next."""
    record = store.record(pattern, location)
    arity: uint32_t = pattern.count(MARK)
    common = store.common_scores.data()
    rules = []
    for notes in store.notes(location).split(b"\n"):
        if record.start >= record.end:
            raise store.database.damage("a record does not match its notes")
        rule: PackedRule = take_rule(address(record.start), arity, store.score_count)
        if rule.gap_labels != NULL:
            gap_labels[:] = [read_symbol(store.labels, address(rule.gap_labels)) for _ in range(arity)]
        lhs = read_symbol(store.labels, address(rule.lhs))
        target = [read_target_symbol(store.words, address(rule.target), arity) for _ in range(rule.target_length)]
        scores = [read_score(address(rule.scores), common) for _ in range(store.score_count)]
        sparse = []
        for _ in range(rule.sparse_count):
            name = read_symbol(store.feature_names, address(rule.sparse))
            sparse.append((name, read_score(address(rule.sparse), common)))
        rules.append(assemble_rule(pattern, gap_labels, lhs, target, scores, sparse, notes, store.manifest.layout))
    return rules, record.next_location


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
