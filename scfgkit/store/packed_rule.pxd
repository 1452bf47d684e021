# Finds the parts of a rule inside a record, so that each reader decodes only those it needs.

from libc.stdint cimport uint32_t

from scfgkit.store.coding cimport (
    HAS_SPARSE, LONG_SCORE, PLAIN_LABELS, RAW_SCORE, SHORT_SCORE, SPELLED, STARTS_GROUP, Cursor,
    read_spelling, read_varint,
)


cdef struct RuleCoding:
    int score_count
    int flag_bits

cdef struct PackedRule:
    Cursor start
    Cursor lhs
    Cursor target  # per symbol: a gap's index, or the arity plus a word's code
    Cursor scores
    Cursor sparse  # per feature: its name's code and a score
    Cursor gap_labels  # NULL when they are those of the rule before
    int target_length
    int sparse_count
    int flags

ctypedef PackedRule* PackedRulePtr


cdef inline void skip_symbols(Cursor* cursor, int count, uint32_t lowest_code) noexcept:
    cdef int _
    for _ in range(count):
        if read_varint(cursor) == lowest_code + SPELLED:
            read_spelling(cursor)

cdef inline void skip_scores(Cursor* cursor, int count) noexcept:
    cdef int _, first
    for _ in range(count):
        first = cursor[0][0]
        cursor[0] += 3 - 2 * (first >= SHORT_SCORE) + (first >= LONG_SCORE) + 3 * (first == RAW_SCORE)

cdef inline Cursor take_labels(Cursor* cursor, int count, bint is_plain) noexcept:
    cdef Cursor start = cursor[0]
    if is_plain:
        return b"\1\1\1\1\1\1\1\1"  # MAX_PLAIN_LABELS codes
    skip_symbols(cursor, count, 0)
    return start

# A rule is read in order: its head, its target, its scores, and its tail.

cdef inline void take_head(Cursor* cursor, RuleCoding coding, PackedRule* rule) noexcept:
    rule.start = cursor[0]
    cdef uint32_t header = read_varint(cursor)
    rule.target_length = header >> coding.flag_bits
    rule.flags = header - (rule.target_length << coding.flag_bits)
    rule.lhs = take_labels(cursor, 1, rule.flags & PLAIN_LABELS)
    rule.target = cursor[0]

cdef inline void take_tail(Cursor* cursor, int arity, PackedRule* rule) noexcept:
    cdef int _
    rule.sparse_count = read_varint(cursor) if rule.flags & HAS_SPARSE else 0
    rule.sparse = cursor[0]
    for _ in range(rule.sparse_count):
        skip_symbols(cursor, 1, 0)
        skip_scores(cursor, 1)
    rule.gap_labels = take_labels(cursor, arity, rule.flags & PLAIN_LABELS) if rule.flags & STARTS_GROUP else NULL

cdef inline PackedRule take_rule(Cursor* cursor, int arity, RuleCoding coding) noexcept:
    cdef PackedRule rule
    take_head(cursor, coding, &rule)
    skip_symbols(cursor, rule.target_length, arity)
    rule.scores = cursor[0]
    skip_scores(cursor, coding.score_count)
    take_tail(cursor, arity, &rule)
    return rule
