"""Guesses what the language model will gain at the two ends of a span, before its neighbours are known.

A hypothesis's first words are scored without context, which badly underrates, say, `union` after `european`. So the
sentence is first translated phrase by phrase, without reordering, once from each end. That leaves a few likely
neighbours at each position, and a hypothesis is credited with part of what it would gain beside the best of them.
The guesses only steer the search: they are never part of a score.
"""

import cython
from cython import NULL, address, cast
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import CLOSED, LmState
from cython.cimports.scfgkit.native.id_map import IdMap, intern, pair_key
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.trie import SentenceTrie
from cython.cimports.scfgkit.scoring.lexicon import END_MARKER
from cython.cimports.scfgkit.scoring.types import PatternPtr, RuleGroupPtr, TargetSidePtr
from cython.cimports.scfgkit.search.grouping.lookahead import Neighbour, NeighboursPtr, Phrase

NEIGHBOURS = cython.declare(cython.size_t, 5)  # per position and side
TARGETS = cython.declare(cython.int, 8)  # per phrase
TRUST = cython.declare(cython.double, 0.55)  # the part of a guessed gain that counts


class Lookahead:
    def __init__(self, matched: MatchedSentence) -> None:
        self.rules = matched.rules
        self.lm = matched.rules.lm
        self.lm_weight = matched.rules.lm_weight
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
        for start in range(1, self.length):
            self.find_phrases(matched, start)
        self.sweep_rightward()
        self.sweep_leftward()
        for position in range(1, self.length):
            self.usual[position] = 0 if self.after[position].empty() else -INFINITY
            for neighbour in self.after[position]:
                gain: cython.float = self.left_gain(neighbour.words, position) + TRUST * neighbour.score
                self.usual[position] = max(self.usual[position], gain)

    def find_phrases(self, matched: MatchedSentence, start: cython.int) -> cython.int:
        """Where a lattice branches, a phrase goes on along the first arc only."""
        sentence = matched.sentence
        trie: SentenceTrie
        for first in range(sentence.first_arc[start], sentence.first_arc[start + 1]):
            arc = sentence.arcs[first]
            if arc.end == self.length:
                marker: LmState = LmState(0, 0)
                self.lm.append(address(marker), self.rules.lexicon.words[END_MARKER].lm_id)
                self.after[start].push_back(Neighbour(arc.score, marker.left, self.after[start].size()))
                continue
            if matched.copy_rules[first] != NULL:
                self.add_phrases(matched.copy_rules[first], matched.copy_rules[first].groups, start, arc.end, 0)
            for trie in matched.tries:
                arc = sentence.arcs[first]
                node = trie.follow_word(trie.root, arc.word)
                score = arc.score
                while node != NULL and node.depth <= trie.max_span and arc.end < self.length:
                    for index in range(node.completion_count):
                        rules = node.completions[index]
                        self.add_phrases(rules.pattern, rules.group, start, arc.end, score)
                    if sentence.first_arc[arc.end] == sentence.first_arc[arc.end + 1]:
                        break
                    arc = sentence.arcs[sentence.first_arc[arc.end]]
                    node = trie.follow_word(node, arc.word)
                    score += arc.score
        return 0

    def add_phrases(
        self, pattern: PatternPtr, group: RuleGroupPtr, start: cython.int, end: cython.int, path_score: cython.double
    ) -> cython.int:
        rule: TargetSidePtr = NULL
        for rank in range(min(group.count, TARGETS)):
            rule = self.rules.target_side(pattern, group, rank, rule)
            self.phrases.push_back(Phrase(start, end, rule.score + path_score, rule.pieces[0]))
        return 0

    def sweep_rightward(self) -> cython.int:
        self.before[1].push_back(Neighbour(0, self.lm.sentence_start.right, 0))
        phrase = self.phrases.data()
        for position in range(1, self.length):
            self.keep_best(address(self.before[position]))
            while phrase < self.phrases.data() + self.phrases.size() and phrase.start == position:
                for neighbour in self.before[position]:
                    state: LmState = LmState(CLOSED, neighbour.words)
                    score = neighbour.score + phrase.score + self.lm_weight * self.lm.join(address(state), phrase.state)
                    self.before[phrase.end].push_back(Neighbour(score, state.right, self.before[phrase.end].size()))
                phrase += 1
            make_relative(address(self.before[position]))
        return 0

    def sweep_leftward(self) -> cython.int:
        phrase = self.phrases.data() + self.phrases.size()
        for position in range(self.length - 1, 0, -1):
            while phrase > self.phrases.data() and phrase[-1].start == position:
                phrase -= 1
                for neighbour in self.after[phrase.end]:
                    state = phrase.state
                    gain = self.lm_weight * self.lm.join(address(state), LmState(neighbour.words, 0))
                    score = neighbour.score + phrase.score + gain
                    self.after[position].push_back(Neighbour(score, state.left, self.after[position].size()))
            self.keep_best(address(self.after[position]))
        for position in range(1, self.length):
            make_relative(address(self.after[position]))
        return 0

    def keep_best(self, neighbours: NeighboursPtr) -> cython.int:
        """Keep the best few that have different words."""
        sort(neighbours.begin(), neighbours.end(), is_likelier)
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
        """For a hypothesis whose span starts at `start`; weighted."""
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
def is_likelier(a: Neighbour, b: Neighbour) -> cython.bint:
    return a.score > b.score or (a.score == b.score and a.order < b.order)
