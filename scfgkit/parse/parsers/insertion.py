"""Parses with rules whose source side is empty, and with rules that loop.

Each position first gets its empty cells, which cover no word. Later spans use them like any other. A rule whose other
gaps are empty builds a cell from one over the same span, so it waits among the unary rules for its label's level
(model/unary.py). Where such rules loop, the levels are visited again, and each iteration makes new cells. So
no search ever sees a cell that is built from itself.
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.interrupts import check_interrupts
from cython.cimports.scfgkit.parse.cells import CellMaker
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.parsers.base import ANY_END
from cython.cimports.scfgkit.parse.parsers.compressed import CompressedParser
from cython.cimports.scfgkit.parse.parsers.insertion import EmptyPrefix
from cython.cimports.scfgkit.parse.trie import SentenceTrie, TrieNodePtr, completions_of
from cython.cimports.scfgkit.parse.types import CellPtr, CellPtrs
from cython.cimports.scfgkit.scoring.types import RuleGroupPtr

from scfgkit.errors import InputError
from scfgkit.model.unary import EndlessLoopError
from scfgkit.parse.matched import UNTIL_NO_NEW_LABEL

# A beam search sees at least this many iterations of a loop. It is a small number set by hand, not by measurement.
MIN_LOOP_ITERATIONS = cython.declare(cython.int, 2)
# The score of a derivation with more rules than this could pass 2^1024, the largest double.
MAX_EMPTY_SIZE = cython.declare(cython.double, 2.0**900)


class InsertingParser:
    """This class starts each production, and a CompressedParser extends it."""

    def __init__(self, matched: MatchedSentence, rule_limit: int, only_best: bool = False) -> None:
        self.matched = matched
        self.parser = CompressedParser(matched, rule_limit, only_best)
        self.prefixes = vector[EmptyPrefix]()
        self.labels = cast(set, set())
        self.empty_sizes = vector[cython.double]()

    def parse(self, search: CellFiller) -> Chart:
        parser = self.parser
        self.maker = CellMaker(self.matched, parser.chart, search, parser.rule_limit)
        for start in range(parser.sentence.length - 1, -1, -1):
            parser.begin_at(start)
            self.prefixes.clear()
            self.empty_sizes.assign(len(self.matched.rules.lexicon.labels), 0)
            trie: SentenceTrie
            for trie in self.matched.tries:
                if trie.may_start_at(start):
                    parser.trie = trie
                    self.add_prefix(trie.root, 0)
            if start:  # nothing goes before the start marker
                self.fill_span(start)
            for prefix in self.prefixes:
                self.load_prefix(prefix)
                parser.consume_words(prefix.node, start, prefix.score)
            parser.collect_span_rules(ANY_END)
            for end in range(start + 1, parser.sentence.length + 1):
                parser.extend_shared(end)
                self.fill_span(end)
            parser.chart.finish_start(start)
            parser.heaps.clear()
        return parser.chart

    def fill_span(self, end: cython.int) -> cython.int:
        if self.parser.heaps.by_end[end].empty():
            return 0
        waiting = address(self.maker.unary.by_end)
        iterations: cython.int = 0
        self.labels.clear()
        self.fill(end, 0)
        while True:
            known = len(self.labels)
            for level in range(1, self.maker.top_level + 1):
                if not waiting[0][level].empty():
                    self.parser.heaps.by_end[end].swap(waiting[0][level])
                    self.maker.unary.thresholds[level] = -INFINITY
                    self.fill(end, iterations)
            level = 1
            while level <= self.maker.top_level and waiting[0][level].empty():
                level += 1
            if level > self.maker.top_level:
                break
            if iterations == self.matched.max_loop_iterations:
                raise self.loop_error(waiting[0][level].front().group)
            may_stop = self.matched.max_loop_iterations == UNTIL_NO_NEW_LABEL and iterations >= MIN_LOOP_ITERATIONS
            if may_stop and len(self.labels) == known:
                break
            iterations += 1
        return self.maker.unary.clear()

    def fill(self, end: cython.int, iteration: cython.int) -> cython.int:
        """Search the span's productions, and start those that its new cells allow."""
        check_interrupts()
        parser = self.parser
        if end == parser.start and iteration == 0:
            self.check_empty_sizes()
        first_cell = parser.chart.open_cells.size()
        self.maker.fill(parser.heaps, end, parser.start, end)
        parser.heaps.by_end[end].clear()
        parser.heaps.thresholds[end] = -INFINITY
        for index in range(first_cell, parser.chart.open_cells.size()):
            self.labels.add(parser.chart.open_cells[index].label)
            if end > parser.start:
                self.start_with(parser.chart.open_cells[index])
        if end == parser.start:
            self.extend_prefixes()
        parser.extend_shared(end)
        return self.defer_to_levels(end)

    def check_empty_sizes(self) -> cython.int:
        """Rules such as `A -> B B` can double an empty derivation at each level, until its score overflows."""
        for production in self.parser.heaps.by_end[self.parser.start]:
            size: cython.double = 1
            pattern = production.pattern
            labels = pattern.labels + (production.group - pattern.groups)
            for gap in range(pattern.arity):
                size += self.empty_sizes[labels[gap * pattern.group_count]]
            if size > MAX_EMPTY_SIZE:
                raise InputError("rules that read no word make a derivation of more than 2^900 rules, the limit")
            for rank in range(production.group.count):
                label = production.group.rules[rank].label
                self.empty_sizes[label] = max(self.empty_sizes[label], size)
        return 0

    def extend_prefixes(self) -> cython.int:
        """Extend each prefix by each empty cell, once. At this point every open cell is an empty one."""
        parser = self.parser
        index: cython.size_t = 0
        while index < self.prefixes.size():
            check_interrupts()
            prefix = self.prefixes[index]
            self.prefixes[index].cells_tried = parser.chart.open_cells.size()
            self.load_prefix(prefix)
            for number in range(prefix.cells_tried, parser.chart.open_cells.size()):
                cell = parser.chart.open_cells[number]
                node = parser.trie.follow_gap(prefix.node, cell.label)
                if node != NULL:
                    parser.children[prefix.node.gaps] = cell
                    self.add_prefix(node, prefix.score + cell.best)
            index += 1
            if index == self.prefixes.size():
                shared = parser.load_shared(parser.start)
                if shared != NULL:
                    self.keep_prefix(shared.item.node, shared.cell.best)
        return 0

    def add_prefix(self, node: TrieNodePtr, score: cython.double) -> cython.int:
        """Collect the current production if it is complete, and keep it as a prefix if it can go on."""
        parser = self.parser
        recombines: cython.bint = parser.viterbi is not None and node.gaps > 1
        if recombines and not parser.viterbi.improves_prefix(node, parser.start, score):
            return 0
        if node.depth != 1 and parser.start:  # `CellMaker` applies the unary rules
            for index in range(node.completion_count):
                parser.collect(
                    completions_of(node)[index].pattern, completions_of(node)[index].group, parser.start, score
                )
        may_go_on: cython.bint = node.word_count + node.gap_count > 0
        if may_go_on and (parser.dots is None or not parser.is_held_back(node, parser.start, score)):
            self.keep_prefix(node, score)
        return 0

    def keep_prefix(self, node: TrieNodePtr, score: cython.double) -> cython.int:
        parser = self.parser
        size = node.gaps * sizeof(CellPtr)
        children = cast(CellPtrs, memcpy(parser.heaps.arena.allocate(size), parser.children.data(), size))
        self.prefixes.push_back(EmptyPrefix(node, children, score, cast(cython.p_void, parser.trie), 0))
        return 0

    def load_prefix(self, prefix: EmptyPrefix) -> cython.int:
        """Make this dotted item the current one. It may still take empty cells once it has reached the span limit."""
        parser = self.parser
        parser.trie = cast(SentenceTrie, prefix.trie)
        parser.last_end = min(parser.trie.last_end + 1, parser.sentence.length)
        memcpy(parser.children.data(), prefix.children, prefix.node.gaps * sizeof(CellPtr))
        return 0

    def start_with(self, cell: CellPtr) -> cython.int:
        """Find the productions whose first words are this cell's."""
        parser = self.parser
        for prefix in self.prefixes:
            self.load_prefix(prefix)
            node = parser.trie.follow_gap(prefix.node, cell.label)
            if node == NULL:
                continue
            parser.children[prefix.node.gaps] = cell
            if node.depth > 1:
                parser.add_to_chart(node, cell.end, prefix.score + cell.best)
            elif cell.end < parser.last_end:
                parser.consume_words(node, cell.end, cell.best)
                parser.consume_cells(node, cell.end, cell.best)
        return 0

    def defer_to_levels(self, end: cython.int) -> cython.int:
        """Move the productions over the span's own cells to the unary levels of their labels."""
        heaps = self.parser.heaps
        lowest = self.maker.top_level
        for found in heaps.by_end[end]:
            lowest = min(lowest, self.level_of(found.group))
        # A search that gets `limit` productions at once knows that some were dropped, so a full heap stays together.
        is_full: cython.bint = heaps.by_end[end].size() == heaps.limit
        for found in heaps.by_end[end]:
            level = lowest if is_full else self.level_of(found.group)
            self.maker.unary.add(level, found.estimate, found.pattern, found.group, found.children, found.path)
        heaps.by_end[end].clear()
        heaps.thresholds[end] = -INFINITY
        return 0

    def level_of(self, group: RuleGroupPtr) -> cython.int:
        level = self.maker.top_level
        for rank in range(group.count):
            level = min(level, self.matched.rules.lexicon.unary_levels[group.rules[rank].label])
        return level

    def loop_error(self, group: RuleGroupPtr) -> EndlessLoopError:
        rules = self.matched.rules
        labels = []
        for rank in range(group.count):
            labels.append(rules.lexicon.labels[group.rules[rank].label])
        loops = [rules.unary.loops[label] for label in [*labels, *rules.unary.loops] if label in rules.unary.loops]
        return EndlessLoopError(
            f"the loop {loops[0]} reads no word and can repeat without end here, so no forest can be built; "
            "translations and n-best lists can still be made"
        )
