cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from scfgkit.native.arena cimport Arena
from scfgkit.parse.matcher cimport Matcher
from scfgkit.parse.types cimport MatchPtr
from scfgkit.scoring.types cimport PatternPtr, RuleGroupPtr


cdef struct GroupRange:  # consecutive groups of one pattern, whose symbols and labels agree up to a node
    MatchPtr match
    int first_group
    int end_group
    GroupRange* next

cdef struct Completion:
    float best
    PatternPtr pattern
    RuleGroupPtr group

cdef struct TrieNode:
    int symbol  # on the edge into it: the sentence's id of a word, or a label
    int last_end  # a prefix that ends after this position can't be completed
    short depth
    short gaps
    # The next two tell a parser whether the node is worth a visit, even before it is unfolded.
    float best_completion
    uint64_t followers  # the `symbol_bit` of each child
    GroupRange* pending  # the groups at or below this node; `unfold` sets the fields below, and makes this NULL
    TrieNode* children  # those for words, then those for gaps
    int word_count
    int gap_count
    int completion_count  # the groups that end here; see `completions_of`

ctypedef GroupRange* GroupRangePtr
ctypedef Completion* CompletionPtr
ctypedef TrieNode* TrieNodePtr


@cython.final
cdef class SentenceTrie:
    cdef TrieNodePtr root
    cdef int max_span
    cdef int only_start  # the one position where its rules may start, or -1 for any
    cdef int last_end  # set by the parser: the last position where a rule from the current start may end
    cdef Matcher matcher
    cdef Arena arena
    cdef int word_count
    # The node being unfolded.
    cdef vector[TrieNode] word_children, gap_children
    cdef vector[int] child_index  # per word id, then per label; -1 for none
    cdef vector[Completion] completions

    cdef int set_root(self) except -1
    cdef TrieNodePtr follow_word(self, TrieNodePtr node, int word) except? NULL
    cdef bint may_start_at(self, int position) noexcept
    cdef TrieNodePtr follow_gap(self, TrieNodePtr node, int label) except? NULL
    cdef TrieNodePtr gap_child(self, TrieNodePtr node, int index) except NULL
    cdef int unfold(self, TrieNodePtr node) except -1
    cdef int split_by_label(self, TrieNodePtr node, GroupRangePtr groups) except -1
    cdef int add_to_child(self, TrieNodePtr node, GroupRangePtr groups, int symbol, bint is_gap) except -1


cdef inline uint64_t symbol_bit(int symbol) noexcept:
    # The bit of a word's id, or of GAP, in a set of symbols. Symbols that differ by 64 share a bit.
    return (<uint64_t> 1) << (symbol & 63)

cdef inline CompletionPtr completions_of(TrieNodePtr node) noexcept:
    # They lie just before the node's children.
    return <CompletionPtr> node.children - node.completion_count

cdef inline TrieNodePtr word_child(TrieNodePtr node, int word) noexcept:
    cdef int index
    if node.followers & symbol_bit(word):
        for index in range(node.word_count):
            if node.children[index].symbol == word:
                return node.children + index
    return NULL
