"""Target sides in the small form that the grouping search reads.

That search tries thousands of targets for each one that it uses, and a TargetSide takes three cache lines. So a
group's compact sides lie in one array, which lasts across sentences, and only those that are read out are made whole.
"""

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.string import memcpy
from cython.cimports.scfgkit.lm.states import LmState
from cython.cimports.scfgkit.native.id_map import intern, scramble
from cython.cimports.scfgkit.native.prefetch import prefetch_line
from cython.cimports.scfgkit.scoring.sentence_rules import SentenceRules
from cython.cimports.scfgkit.scoring.types import (
    NO_TABLE,
    CompactSide,
    CompactSidePtr,
    PatternPtr,
    RuleGroupPtr,
    TargetSidePtr,
    compact_at,
    compact_bytes,
    gap_order_of,
    pieces_of,
)


def add_compact_side(rules: SentenceRules, pattern: PatternPtr, group: RuleGroupPtr) -> cython.int:
    """Make the compact side of a group's next rule, whose target must have each gap once.

    Few of a group's rules are needed, so its array has room for 2, and then for four times as many at each move.
    """
    rank, arity = group.compact_count, pattern.arity
    room: cython.longlong = 2
    while room < rank:
        room *= 4
    if rank in (0, room):
        arena = rules.compact_sides if pattern.is_cached else rules.arena
        size = min(group.count, 4 * room if rank else room) * compact_bytes(arity)
        earlier, group.compact_sides = group.compact_sides, cast(CompactSidePtr, arena.allocate(size))
        if rank:
            memcpy(group.compact_sides, earlier, rank * compact_bytes(arity))
    rule, compact = group.rules + rank, compact_at(group.compact_sides, arity, rank)
    compact[0] = CompactSide(pattern, rule, 0, rule.label, arity)
    pieces, gap_order = pieces_of(compact), gap_order_of(compact)
    if pattern.table == NO_TABLE:
        side = cast(TargetSidePtr, rule.packed)
        compact.score = side.score
        memcpy(pieces, side.pieces, (arity + 1) * sizeof(LmState))
        memcpy(gap_order, side.gap_order, arity * sizeof(cython.int))
    else:
        prefetch_line(group.rules[min(rank + 1, group.count - 1)].packed)
        score = rules.read_rule(pattern, rule)
        compact.score = rules.add_words(score, rules.symbols.data(), rules.symbols.size(), pieces, gap_order)
    group.compact_count += 1
    return 0


def whole_side(rules: SentenceRules, compact: CompactSidePtr) -> TargetSidePtr:
    if compact.pattern.table == NO_TABLE:
        return cast(TargetSidePtr, compact.rule.packed)
    key = scramble(cast(cython.size_t, compact.rule)) + compact.pattern.path
    index: cython.size_t = intern(address(rules.compact_ids), key, rules.sides.size())
    if index == rules.sides.size():
        rules.sides.push_back(rules.unpack_rule(compact.pattern, compact.rule))
    return rules.sides[index]
