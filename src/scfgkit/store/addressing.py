"""Reading a store by address: a number for a pattern, and a rule's rank among that pattern's rules."""

from collections.abc import Iterator

import cython
from cython import NULL, address
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.scfgkit.store.coding import FOLLOWER_BITS, Cursor, read_varint
from cython.cimports.scfgkit.store.packed_rule import PackedRule, take_rule
from cython.cimports.scfgkit.store.reader import Store

from scfgkit.rules.records import MARK, assemble_rule
from scfgkit.rules.rule import Rule

KEY_BITS = 32  # a pattern's number is its shard, then its key's id there


def has_rules(store: Store, pattern: bytes) -> bool:
    return store.node(pattern) >> FOLLOWER_BITS != 0


def numbered_patterns(store: Store) -> Iterator[tuple[int, bytes, int]]:
    """Each pattern's number, the pattern, and the location of its first record. Nothing is held in memory."""
    for index, shard in enumerate(store.shards):
        first = index << KEY_BITS
        for key, key_id in shard.iteritems():
            if location := store.node(key) >> FOLLOWER_BITS:
                yield first + key_id, key, location


def bare_rule_at(store: Store, number: int, rank: cython.longlong) -> Rule:
    """Only its labels and sides. It skips the rules before it, which is far quicker than unpacking them."""
    shard, key_id = divmod(number, 1 << KEY_BITS)
    pattern: bytes = store.shards[shard].restore_key(key_id)
    arity: uint32_t = pattern.count(MARK)
    location: uint64_t = store.node(pattern) >> FOLLOWER_BITS
    gap_labels: Cursor = NULL
    while location:
        record = store.record(pattern, location)
        while record.start < record.end:
            rule: PackedRule = take_rule(address(record.start), arity, store.score_count)
            if rule.gap_labels != NULL:
                gap_labels = rule.gap_labels
            if rank == 0:
                return _unpacked(store, pattern, rule, gap_labels)
            rank -= 1
        location = record.next_location
    raise store.database.damage("a rule is missing")


@cython.cfunc
def _unpacked(store: Store, pattern: bytes, rule: PackedRule, gap_labels: Cursor) -> Rule:
    arity: uint32_t = pattern.count(MARK)
    labels = [store.labels.spelling(read_varint(address(gap_labels)), address(gap_labels)) for _ in range(arity)]
    lhs = store.labels.spelling(read_varint(address(rule.lhs)), address(rule.lhs))
    target = []
    for _ in range(rule.target_length):
        code = read_varint(address(rule.target))
        target.append(code if code < arity else store.words.spelling(code - arity, address(rule.target)))
    return assemble_rule(pattern, labels, lhs, target, (), [], 2 * MARK, store.manifest.layout)
