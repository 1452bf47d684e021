"""A sentence with the rules that may apply to it: what a parser and a search start from."""

import cython
from cython import NULL
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.parse.rule_book import RuleBook
from cython.cimports.scfgkit.parse.sentence import Sentence
from cython.cimports.scfgkit.parse.trie import SentenceTrie
from cython.cimports.scfgkit.parse.types import PatternPtr


class MatchedSentence:
    """Making one ends the life of the book's previous one."""

    def __init__(self, book: RuleBook, sentence: Sentence) -> None:
        book.start_sentence()
        self.book = book
        self.sentence = sentence
        self.tries = [SentenceTrie(table, sentence) for table in book.tables]
        self.target_count = sum([trie.target_count for trie in self.tries])
        self.copy_rules = vector[PatternPtr]()
        self.copy_rules.resize(sentence.length)
        for position in range(1, sentence.length - 1):
            if book.model.copy_rules.for_every_word or not self.has_rule_for(position):
                self.copy_rules[position] = book.copy_rules(sentence.words[position])

    def has_rule_for(self, position: cython.int) -> cython.bint:
        """Whether a rule covers exactly this word."""
        trie: SentenceTrie
        for trie in self.tries:
            node = trie.follow_word(trie.root, self.sentence.word_ids[position])
            if node != NULL and node.completion_count:
                return True
        return False
