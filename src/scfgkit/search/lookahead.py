"""Guesses what the language model will gain at the two ends of a span, before its neighbours are known.

A fragment's first words are scored without context, which badly underrates, say, `union` after `european`. So the
sentence is first translated phrase by phrase, without reordering, once from each end. That leaves a few likely
neighbours at each position, and a fragment is credited with part of what it would gain beside the best of them.
The guesses only steer the search: they are never part of a score.
"""

import cython
from cython import NULL, address, cast
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.fragments import CLOSED, Fragment
from cython.cimports.scfgkit.native.id_map import IdMap, intern, pair_key
from cython.cimports.scfgkit.parse.lexicon import END_MARKER
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.trie import SentenceTrie
from cython.cimports.scfgkit.parse.types import PatternPtr, Production, RuleGroupPtr, TemplatePtr
from cython.cimports.scfgkit.search.lookahead import Neighbour, NeighboursPtr, Phrase

NEIGHBOURS = cython.declare(cython.size_t, 5)  # per position and side
TARGETS = cython.declare(cython.int, 8)  # per phrase
TRUST = cython.declare(cython.double, 0.55)  # the part of a guessed gain that counts


class Lookahead:
    def __init__(self, matched: MatchedSentence) -> None:
        self.book = matched.book
        self.lm = matched.book.lm
        self.lm_weight = matched.book.lm_weight
        self.length = matched.sentence.length
        self.phrases = vector[Phrase]()
        self.before = vector[vector[Neighbour]]()
        self.after = vector[vector[Neighbour]]()
        self.usual = vector[cython.float]()
        self.gain_ids: IdMap
        self.gains = vector[cython.float]()
        self.before.resize(self.length + 1)
        self.after.resize(self.length + 1)
        self.usual.resize(self.length + 1)
        for start in range(1, self.length - 1):
            self.find_phrases(matched, start)
        self.sweep_rightward()
        self.sweep_leftward()
        for position in range(1, self.length):
            self.usual[position] = -INFINITY
            for neighbour in self.after[position]:
                gain: cython.float = self.left_gain(neighbour.words, position) + TRUST * neighbour.score
                self.usual[position] = max(self.usual[position], gain)

    def find_phrases(self, matched: MatchedSentence, start: cython.int) -> cython.int:
        """Every word gets at least one, so that no position is left without neighbours."""
        if matched.copy_rules[start] != NULL:
            self.add_phrases(matched.copy_rules[start], matched.copy_rules[start].groups, start, start + 1)
        trie: SentenceTrie
        for trie in matched.tries:
            node = trie.root
            for end in range(start + 1, min(self.length - 1, start + trie.max_span) + 1):
                node = trie.follow_word(node, matched.sentence.word_ids[end - 1])
                if node == NULL:
                    break
                for index in range(node.completion_count):
                    self.add_phrases(node.completions[index].pattern, node.completions[index].group, start, end)
        return 0

    def add_phrases(self, pattern: PatternPtr, group: RuleGroupPtr, start: cython.int, end: cython.int) -> cython.int:
        production: Production = Production(0, pattern, group, NULL)
        rule: TemplatePtr = NULL
        for rank in range(min(group.count, TARGETS)):
            rule = self.book.template_at(address(production), rank, rule)
            self.phrases.push_back(Phrase(start, end, rule.score, rule.pieces[0]))
        return 0

    def sweep_rightward(self) -> cython.int:
        self.before[1].push_back(Neighbour(0, self.lm.sentence_start.right, 0))
        position: cython.int = 1
        for phrase in self.phrases:
            if phrase.start != position:
                position = phrase.start
                self.keep_best(address(self.before[position]))
            for neighbour in self.before[position]:
                state: Fragment = Fragment(CLOSED, neighbour.words)
                score = neighbour.score + phrase.score + self.lm_weight * self.lm.join(address(state), phrase.state)
                self.before[phrase.end].push_back(Neighbour(score, state.right, self.before[phrase.end].size()))
        self.keep_best(address(self.before[self.length - 1]))
        for position in range(1, self.length):
            make_relative(address(self.before[position]))
        return 0

    def sweep_leftward(self) -> cython.int:
        position: cython.int = self.length - 1
        state: Fragment = Fragment(0, 0)
        self.lm.append(address(state), self.book.lexicon.words[END_MARKER].lm_id)
        self.after[position].push_back(Neighbour(0, state.left, 0))
        for index in range(cast(cython.int, self.phrases.size()) - 1, -1, -1):
            phrase = self.phrases[index]
            if phrase.start != position:
                self.keep_best(address(self.after[position]))
                position = phrase.start
            for neighbour in self.after[phrase.end]:
                state = phrase.state
                gain = self.lm_weight * self.lm.join(address(state), Fragment(neighbour.words, 0))
                score = neighbour.score + phrase.score + gain
                self.after[position].push_back(Neighbour(score, state.left, self.after[position].size()))
        self.keep_best(address(self.after[position]))
        for position in range(1, self.length):
            make_relative(address(self.after[position]))
        return 0

    def keep_best(self, neighbours: NeighboursPtr) -> cython.int:
        """Keep the best few that have different words."""
        sort(neighbours.begin(), neighbours.end(), is_better)
        kept: cython.size_t = 0
        for neighbour in neighbours[0]:
            earlier: cython.size_t = 0
            while earlier < kept and neighbours[0][earlier].words != neighbour.words:
                earlier += 1
            if earlier == kept < NEIGHBOURS:
                neighbours[0][kept] = neighbour
                kept += 1
        neighbours.resize(kept)
        return 0

    def left_gain(self, left: uint32_t, start: cython.int) -> cython.float:
        """For a fragment whose span starts at `start`; weighted."""
        index: cython.size_t = intern(address(self.gain_ids), pair_key(2 * start, left), self.gains.size())
        if index == self.gains.size():
            best: cython.double = 0 if self.before[start].empty() else -INFINITY
            for neighbour in self.before[start]:
                best = max(best, neighbour.score + self.lm_weight * self.lm.gain(neighbour.words, left))
            self.gains.push_back(TRUST * best)
        return self.gains[index]

    def right_gain(self, right: uint32_t, end: cython.int) -> cython.float:
        index: cython.size_t = intern(address(self.gain_ids), pair_key(2 * end + 1, right), self.gains.size())
        if index == self.gains.size():
            best: cython.double = 0 if self.after[end].empty() else -INFINITY
            for neighbour in self.after[end]:
                best = max(best, neighbour.score + self.lm_weight * self.lm.gain(right, neighbour.words))
            self.gains.push_back(TRUST * best)
        return self.gains[index]


@cython.cfunc
@cython.exceptval(check=False)
def make_relative(neighbours: NeighboursPtr) -> cython.void:
    for index in range(cast(cython.int, neighbours.size()) - 1, -1, -1):
        neighbours[0][index].score -= neighbours[0][0].score


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_better(a: Neighbour, b: Neighbour) -> cython.bint:
    return a.score > b.score or (a.score == b.score and a.order < b.order)
