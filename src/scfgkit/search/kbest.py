"""Lazy k-best derivations of a forest (Huang and Chiang 2005, algorithm 3).

For a distinct list, each hypothesis keeps only the best derivation of each text. That loses nothing, since a
derivation that uses a worse one has the same text as a better one, and it needs no bound on how many are scanned.
Recursion is as deep as the derivation, which the sentence's length and the unary chains bound.
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.libcpp.algorithm import pop_heap, push_heap
from cython.cimports.libcpp.deque import deque
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.id_map import IdMap, intern, scramble
from cython.cimports.scfgkit.parse.lexicon import END_MARKER
from cython.cimports.scfgkit.parse.types import TemplatePtr
from cython.cimports.scfgkit.search.forest import ArcPtr, HypothesisPtr, children_of
from cython.cimports.scfgkit.search.kbest import Derivation, DerivationPtr, Ranking, RankingPtr
from cython.cimports.scfgkit.search.text_hash import empty_hash, joined_hash, word_hash


class KBest:
    def __init__(self, is_distinct: bool) -> None:
        self.is_distinct = is_distinct
        self.arena = Arena()
        self.rankings = deque[Ranking]()
        self.ranking_ids: IdMap
        self.texts: IdMap
        self.created = 0

    def derivation(self, node: HypothesisPtr, rank: cython.size_t) -> DerivationPtr:
        """The derivation of a hypothesis with this rank, from 0, or NULL if it has fewer."""
        ranking = self.ranking(node)
        while ranking.found.size() <= rank:
            if ranking.unexpanded != NULL:
                self.push_successors(ranking, ranking.unexpanded)
                ranking.unexpanded = NULL
            if ranking.candidates.empty():
                return NULL
            pop_heap(ranking.candidates.begin(), ranking.candidates.end(), is_worse)
            ranking.unexpanded = ranking.candidates.back()
            ranking.candidates.pop_back()
            if not self.is_distinct or self.has_new_text(node, ranking.unexpanded):
                ranking.found.push_back(ranking.unexpanded)
        return ranking.found[rank]

    def ranking(self, node: HypothesisPtr) -> RankingPtr:
        index: cython.size_t = intern(address(self.ranking_ids), cast(cython.size_t, node), self.rankings.size())
        if index == self.rankings.size():
            self.rankings.resize(index + 1)
            arc = self.arcs_of(node)
            while arc != NULL:
                self.push(address(self.rankings[index]), arc, self.new_ranks(arc.rule.arity))
                arc = arc.next
        return address(self.rankings[index])

    def arcs_of(self, node: HypothesisPtr) -> ArcPtr:
        """Asked once for each hypothesis that is visited, so a subclass can make the arcs only then."""
        return node.arcs

    def push_successors(self, ranking: RankingPtr, taken: DerivationPtr) -> cython.int:
        """Raise one rank by one. Not raising any before the last that is above 0 gives each combination one route."""
        PyErr_CheckSignals()
        arity = taken.arc.rule.arity
        for gap in range(arity - 1, -1, -1):
            is_of_use: cython.bint = not self.is_distinct or is_in_target(taken.arc.rule, gap)
            if is_of_use and self.derivation(children_of(taken.arc)[gap], taken.ranks[gap] + 1) != NULL:
                ranks = self.new_ranks(arity)
                memcpy(ranks, taken.ranks, arity * sizeof(cython.int))
                ranks[gap] += 1
                self.push(ranking, taken.arc, ranks)
            if taken.ranks[gap]:
                break
        return 0

    def push(self, ranking: RankingPtr, arc: ArcPtr, ranks: cython.p_int) -> cython.int:
        score = arc.score
        for gap in range(arc.rule.arity):
            child = children_of(arc)[gap]
            score += self.derivation(child, ranks[gap]).score if ranks[gap] else child.score
        candidate = cast(DerivationPtr, self.arena.allocate(sizeof(Derivation)))
        candidate[0] = Derivation(score, self.created, arc, ranks, empty_hash())
        self.created += 1
        ranking.candidates.push_back(candidate)
        push_heap(ranking.candidates.begin(), ranking.candidates.end(), is_worse)
        return 0

    def new_ranks(self, arity: cython.int) -> cython.p_int:
        size = arity * sizeof(cython.int)
        return cast(cython.p_int, memset(self.arena.allocate(size), 0, size))

    def has_new_text(self, node: HypothesisPtr, taken: DerivationPtr) -> cython.bint:
        rule = taken.arc.rule
        for position in range(rule.length):
            symbol = rule.symbols[position]
            if symbol < 0:
                child = self.derivation(children_of(taken.arc)[-1 - symbol], taken.ranks[-1 - symbol])
                taken.text = joined_hash(taken.text, child.text)
            elif symbol > END_MARKER:
                taken.text = joined_hash(taken.text, word_hash(symbol))
        known = self.texts.count
        intern(address(self.texts), scramble(cast(cython.size_t, node)) ^ taken.text.value, 0)
        return self.texts.count > known


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_worse(a: DerivationPtr, b: DerivationPtr) -> cython.bint:
    return a.score < b.score or (a.score == b.score and a.order > b.order)


@cython.cfunc
@cython.exceptval(check=False)
def is_in_target(rule: TemplatePtr, gap: cython.int) -> cython.bint:
    position: cython.int = 0
    while position < rule.length and rule.symbols[position] != -1 - gap:
        position += 1
    return position < rule.length
