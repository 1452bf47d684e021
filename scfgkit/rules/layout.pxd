# A record is a rule as one byte string. Every reader of a rule table makes records, and the store is built from them.
#
#     pattern \n gap labels \n left-hand side \n target \n sparse features \n notes \n scores
#
# Sorting records bytewise brings together the rules of a pattern, and within it those with the same gap labels.
# MARK can't occur in UTF-8, and a word holds no blank or newline, so nothing needs escaping.
#
#     pattern           per source symbol: a word and a space, or MARK for a gap
#     gap labels        per gap: a label pair and a space
#     label pair        the target label, MARK, the source label
#     left-hand side    a label pair
#     target            per symbol: a word, or MARK and a gap's index in decimal; then a space
#     sparse features   per feature: its name, a space, its value in eight hexadecimal digits (the float's bits)
#     notes             alignment, MARK, counts, MARK, properties; all as text
#     scores            native 32-bit floats

from scfgkit.native.text cimport Text, find, take, take_until


cdef enum:
    MAX_SOURCE_SYMBOLS = 5000  # the longest sentence that a decoder can be set to accept

cdef struct RecordFields:
    Text pattern
    Text gap_labels
    Text lhs
    Text target
    Text sparse
    Text notes
    Text scores


cdef inline char mark() noexcept nogil:
    return <char> 0xFE

cdef inline RecordFields split_record(Text record) noexcept nogil:
    cdef RecordFields fields
    fields.pattern = take_until(&record, c'\n')
    fields.gap_labels = take_until(&record, c'\n')
    fields.lhs = take_until(&record, c'\n')
    fields.target = take_until(&record, c'\n')
    fields.sparse = take_until(&record, c'\n')
    fields.notes = take_until(&record, c'\n')
    fields.scores = record
    return fields

cdef inline Text take_symbol(Text* pattern) noexcept nogil:
    # A pattern's next symbol: MARK, or a word with its space.
    return take(pattern, 1 if pattern.data[0] == mark() else find(pattern[0], c' ') + 1)

cdef inline int scope_of(Text pattern, bint of_prefixes) noexcept nogil:
    # The number of choice points (Hopkins and Langmead 2010): gap boundaries that are not next to a word.
    # With `of_prefixes`, the highest scope of any prefix (Sennrich 2014, section 5.4).
    cdef int inner = 0, scope = 0, highest = 0
    cdef bint is_gap, follows_no_word = True
    while pattern.size:
        is_gap = take_symbol(&pattern).data[0] == mark()
        inner += is_gap and follows_no_word
        scope = inner + is_gap
        highest = max(highest, scope)
        follows_no_word = is_gap
    return highest if of_prefixes else scope
