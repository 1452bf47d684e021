"""A sentence with the rules that may apply to it: what a parser and a search start from."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.id_map import IdMap, intern, scramble
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.rule_book import RuleBook
from cython.cimports.scfgkit.parse.sentence import Sentence
from cython.cimports.scfgkit.parse.trie import SentenceTrie
from cython.cimports.scfgkit.parse.types import (
    ANY_SPAN,
    GAP,
    Pattern,
    PatternPtr,
    ProductionPtr,
    RuleGroup,
    RuleGroupPtr,
)


class MatchedSentence:
    """Making one ends the life of the book's previous one."""

    def __init__(self, book: RuleBook, sentence: Sentence, inserts: bool = False) -> None:
        """With `inserts`, rules with an empty source side match, and so a gap may cover no word."""
        book.start_sentence()
        self.book = book
        self.sentence = sentence
        tables = book.tables_for(sentence.tree_labels is not None)
        self.tries = [SentenceTrie(table, sentence, inserts) for table in tables]
        self.target_count = sum([trie.target_count for trie in self.tries])
        self.variant_ids: IdMap
        self.variants = vector[PatternPtr]()
        self.copy_rules = vector[PatternPtr]()
        self.copy_rules.resize(sentence.arcs.size())
        policy = book.model.copy_rules
        for arc, word in enumerate(sentence.arc_words):
            if word is not None and policy.values and (policy.for_every_word or not self.has_rule_for(arc)):
                path = sentence.extend_path(0, arc) if sentence.arcs[arc].has_features else 0
                self.copy_rules[arc] = book.copy_rules(word, path, sentence.paths[path].score)
                self.copy_rules[arc].location = arc  # breaks ties between the words of a lattice

    def unknown_words(self) -> list[str]:
        """The words that no matching rule has."""
        is_known: vector[cython.int] = vector[cython.int](len(self.sentence.keys))
        trie: SentenceTrie
        for trie in self.tries:
            for match in trie.matcher.matches:
                for depth in range(match.length):
                    if match.symbols[depth] != GAP:
                        is_known[match.symbols[depth]] = True
        unknown = []
        for arc, word in enumerate(self.sentence.arc_words):
            if word is not None and not is_known[self.sentence.arcs[arc].word]:
                unknown.append(word.decode())
        return unknown

    def has_rule_for(self, arc: cython.int) -> cython.bint:
        """Whether a rule covers exactly this word."""
        word = self.sentence.arcs[arc]
        trie: SentenceTrie
        for trie in self.tries:
            node = trie.follow_word(trie.root, word.word)
            if node != NULL and trie.may_start_at(word.start):
                for index in range(node.completion_count):
                    if self.fits_tree(node.completions[index].group, word.start, word.end):
                        return True
        return False

    def fits_tree(self, group: RuleGroupPtr, start: cython.int, end: cython.int) -> cython.bint:
        """Whether the input gives a span the source label on the left of a group's rules."""
        if group.source_lhs == ANY_SPAN:
            return True
        return self.book.lexicon.source_labels[group.source_lhs] in self.sentence.tree_labels.get((start, end), ())

    def add_tree_cells(self, chart: Chart, first_cell: cython.size_t) -> cython.int:
        """A gap with a source label waits for a label of its own. List a span's new cells under those that fit."""
        for index in range(first_cell, chart.open_cells.size()):
            cell = chart.open_cells[index]
            for source_label in sorted(self.sentence.tree_labels.get((cell.start, cell.end), ())):
                label = self.book.lexicon.label_ids.get((cell.label, source_label))
                if label is not None:
                    chart.add_cell(cell.start, cell.end, label, cell.best, cell.content)
        return 0

    def put_on_path(self, production: ProductionPtr) -> cython.int:
        """Give a production a variant of its rules that includes its arcs' scores, hiding them from the search."""
        production.path = cast(uint32_t, production.path)
        key = scramble(cast(cython.size_t, production.group)) + production.path
        index: cython.size_t = intern(address(self.variant_ids), key, self.variants.size())
        if index == self.variants.size():
            variant = cast(PatternPtr, self.book.arena.allocate(sizeof(Pattern)))
            variant[0] = production.pattern[0]
            variant.groups = cast(RuleGroupPtr, self.book.arena.allocate(sizeof(RuleGroup)))
            variant.groups[0] = production.group[0]
            variant.path = production.path
            variant.path_score = self.sentence.paths[production.path].score
            self.variants.push_back(variant)
        production.pattern = self.variants[index]
        production.group = self.variants[index].groups
        return 0
