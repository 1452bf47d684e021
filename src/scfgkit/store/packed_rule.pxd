# Finding the parts of a rule inside a record, so that each reader decodes only those it needs.

from libc.stdint cimport uint32_t

from scfgkit.store.coding cimport (
    HAS_SPARSE, HEADER_FLAG_BITS, LONG_SCORE, RAW_SCORE, SHORT_SCORE, SPELLED, STARTS_GROUP, Cursor,
    read_spelling, read_varint,
)


cdef struct PackedRule:
    Cursor start
    Cursor lhs
    Cursor target  # per symbol: a gap's index, or the arity plus a word's code
    Cursor scores
    Cursor sparse  # per feature: its name's code and a score
    Cursor gap_labels  # NULL when they are those of the rule before
    int target_length
    int sparse_count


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

cdef inline PackedRule take_rule(Cursor* cursor, int arity, int score_count) noexcept:
    cdef PackedRule rule
    cdef int _
    rule.start = cursor[0]
    cdef uint32_t header = read_varint(cursor)
    rule.target_length = header >> HEADER_FLAG_BITS
    rule.lhs = cursor[0]
    skip_symbols(cursor, 1, 0)
    rule.target = cursor[0]
    skip_symbols(cursor, rule.target_length, arity)
    rule.scores = cursor[0]
    skip_scores(cursor, score_count)
    rule.sparse_count = read_varint(cursor) if header & HAS_SPARSE else 0
    rule.sparse = cursor[0]
    for _ in range(rule.sparse_count):
        skip_symbols(cursor, 1, 0)
        skip_scores(cursor, 1)
    rule.gap_labels = NULL
    if header & STARTS_GROUP:
        rule.gap_labels = cursor[0]
        skip_symbols(cursor, arity, 0)
    return rule
