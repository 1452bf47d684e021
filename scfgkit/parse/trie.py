"""The labelled trie that the parser walks: one table's matches for one sentence, unfolded as far as it is visited."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.parse.matcher import Matcher
from cython.cimports.scfgkit.parse.trie import (
    Completion,
    CompletionPtr,
    GroupRange,
    GroupRangePtr,
    TrieNode,
    TrieNodePtr,
    symbol_bit,
    word_child,
)
from cython.cimports.scfgkit.parse.types import GAP
from cython.cimports.scfgkit.scoring.scored_table import ScoredTable
from cython.cimports.scfgkit.scoring.sentence import Sentence


class SentenceTrie:
    def __init__(self, table: ScoredTable, sentence: Sentence, inserts: bool) -> None:
        self.arena = Arena()
        self.matcher = Matcher(table, sentence, self.arena, inserts)
        self.max_span = table.max_span
        self.only_start = table.only_start
        self.word_count = len(sentence.keys)
        self.word_children = vector[TrieNode]()
        self.gap_children = vector[TrieNode]()
        self.child_index = vector[cython.int](self.word_count + len(table.scorer.lexicon.label_ids), -1)
        self.completions = vector[Completion]()
        self.set_root()

    def set_root(self) -> cython.int:
        """Build the root from the matcher's matches. Call it again after changing them."""
        self.root = cast(TrieNodePtr, self.arena.allocate(sizeof(TrieNode)))
        self.root[0] = new_node(0, 0, 0)
        for index in range(self.matcher.matches.size()):
            match = address(self.matcher.matches[index])
            groups = cast(GroupRangePtr, self.arena.allocate(sizeof(GroupRange)))
            groups[0] = GroupRange(match, 0, match.pattern.group_count, self.root.pending)
            self.root.pending = groups
            self.root.followers |= symbol_bit(match.symbols[0]) if match.length else 0
        return self.unfold(self.root)

    def follow_word(self, node: TrieNodePtr, word: cython.int) -> TrieNodePtr:
        """The child for a word, unfolded, or NULL."""
        child = word_child(node, word)
        if child != NULL and child.pending != NULL:
            self.unfold(child)
        return child

    def may_start_at(self, position: cython.int) -> cython.bint:
        return self.only_start < 0 or self.only_start == position

    def follow_gap(self, node: TrieNodePtr, label: cython.int) -> TrieNodePtr:
        for index in range(node.gap_count):
            if node.children[node.word_count + index].symbol == label:
                return self.gap_child(node, index)
        return NULL

    def gap_child(self, node: TrieNodePtr, index: cython.int) -> TrieNodePtr:
        child = node.children + node.word_count + index
        if child.pending != NULL:
            self.unfold(child)
        return child

    def unfold(self, node: TrieNodePtr) -> cython.int:
        """Divide a node's pending groups into those that end at it and those that go on to each child."""
        while node.pending != NULL:
            groups = node.pending
            node.pending = groups.next
            match = groups.match
            if node.depth == match.length:
                for index in range(groups.first_group, groups.end_group):
                    group = match.pattern.groups + index
                    self.completions.push_back(Completion(group.best, match.pattern, group))
            elif match.symbols[node.depth] == GAP:
                self.split_by_label(node, groups)
            else:
                self.add_to_child(node, groups, match.symbols[node.depth], False)

        node.completion_count = self.completions.size()
        node.word_count = self.word_children.size()
        node.gap_count = self.gap_children.size()
        size = node.completion_count * sizeof(Completion)
        room = self.arena.allocate(size + (node.word_count + node.gap_count) * sizeof(TrieNode))
        node.children = cast(TrieNodePtr, cast(CompletionPtr, room) + node.completion_count)
        memcpy(room, self.completions.data(), size)
        for index in range(node.word_count):
            node.children[index] = self.word_children[index]
            self.child_index[self.word_children[index].symbol] = -1
        for index in range(node.gap_count):
            node.children[node.word_count + index] = self.gap_children[index]
            self.child_index[self.word_count + self.gap_children[index].symbol] = -1
        self.completions.clear()
        self.word_children.clear()
        self.gap_children.clear()
        return 0

    def split_by_label(self, node: TrieNodePtr, groups: GroupRangePtr) -> cython.int:
        labels = groups.match.pattern.labels + node.gaps * groups.match.pattern.group_count
        for index in range(groups.first_group + 1, groups.end_group):
            if labels[index] != labels[index - 1]:
                head = cast(GroupRangePtr, self.arena.allocate(sizeof(GroupRange)))
                head[0] = GroupRange(groups.match, groups.first_group, index, NULL)
                self.add_to_child(node, head, labels[index - 1], True)
                groups.first_group = index
        return self.add_to_child(node, groups, labels[groups.first_group], True)

    def add_to_child(
        self, node: TrieNodePtr, groups: GroupRangePtr, symbol: cython.int, is_gap: cython.bint
    ) -> cython.int:
        children = address(self.gap_children) if is_gap else address(self.word_children)
        index = address(self.child_index[self.word_count * is_gap + symbol])
        if index[0] < 0:
            index[0] = children.size()
            children.push_back(new_node(symbol, node.depth + 1, node.gaps + is_gap))
        child = address(children[0][index[0]])
        child.last_end = max(child.last_end, groups.match.latest[child.depth])
        if child.depth < groups.match.length:
            child.followers |= symbol_bit(groups.match.symbols[child.depth])
        else:
            for number in range(groups.first_group, groups.end_group):
                child.best_completion = max(child.best_completion, groups.match.pattern.groups[number].best)
        groups.next = child.pending
        child.pending = groups
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def new_node(symbol: cython.int, depth: cython.int, gaps: cython.int) -> TrieNode:
    return TrieNode(symbol, 0, depth, gaps, -INFINITY, 0, NULL, NULL, 0, 0, 0)
