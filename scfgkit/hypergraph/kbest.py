"""Lazy k-best derivations (Huang and Chiang 2005, algorithm 3).

A successor is queued with its predecessor's score, an upper bound, and its children are only looked for once it comes
to the top. Recursion is as deep as the derivation. A binarised hypergraph is far deeper, and may have cycles, so
there all vertices share one agenda, and a candidate waits for its children (Pauls and Klein 2009). The agenda's
order is by loss: how far the best whole derivation that uses a candidate falls below the best of all.

For a distinct list, each vertex keeps only the best derivation of each text. That loses nothing, since a derivation
that uses a worse one has the same text as a better one, and it needs no bound on how many are scanned.
"""

from operator import attrgetter

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.libcpp.algorithm import pop_heap, push_heap, stable_sort
from cython.cimports.libcpp.deque import deque
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.hypergraph.graph import HyperedgePtr, Hypergraph, ScoredRulePtr, tails_of
from cython.cimports.scfgkit.hypergraph.kbest import Candidate, CandidatePtr, FirstCandidate, Ranking, RankingPtr
from cython.cimports.scfgkit.hypergraph.text_hash import TextHash, empty_hash, joined_hash, word_hash
from cython.cimports.scfgkit.hypergraph.translation_reader import DerivationReader, SubtreePtr, SubtreePtrs, set_size
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.id_map import IdMap, intern, scramble
from cython.cimports.scfgkit.native.interrupts import check_interrupts
from cython.cimports.scfgkit.scoring.lexicon import END_MARKER
from cython.cimports.scfgkit.scoring.types import PART_BREAK, is_part_of_piece, occurrences

from scfgkit.derivations.translation import Translation
from scfgkit.errors import InputError
from scfgkit.hypergraph.translation_reader import MAX_LIST_SIZE, MAX_NESTING, check_list_size, check_size, too_deep

# A k above MAX_LIST_SIZE asks for all derivations. Candidates that need more memory than this show too large a forest.
MAX_BYTES_FOR_ALL = 512 << 20
TOO_MANY = f"there are too many derivations to list them all; the limit of a list is {MAX_LIST_SIZE:,}"
TOO_MANY_ALIKE = "a long rule writes the same text in too many ways; ask for a list that is shorter or not distinct"


def k_best(graph: Hypergraph, k: int, distinct: bool) -> list[Translation]:
    """The list is found and measured before any entry is read out, so that one past the limits is refused quickly."""
    if distinct and graph.has_one_text:
        k, distinct = 1, False
    kbest: KBest = KBest(graph, k, distinct)
    reader: DerivationReader = DerivationReader(graph)
    trees: vector[SubtreePtr] = vector[SubtreePtr]()
    size: cython.double = 0
    for rank in range(kbest.k):
        best = kbest.kth_best(graph.goal, rank)
        if best == NULL:
            break
        if rank == MAX_LIST_SIZE:
            raise InputError(TOO_MANY)
        size += best.tree.size
        check_size(best.tree.size)
        check_list_size(size)
        trees.push_back(address(best.tree))
    found = [reader.translation(tree) for tree in trees]
    return sorted(found, key=attrgetter("score"), reverse=True)  # an agenda's order may differ by rounding


class KBest:
    def __init__(self, graph: Hypergraph, k: int, is_distinct: bool) -> None:
        self.graph = graph
        self.k = min(k, 1 << 40)  # no vertex needs more derivations than the list has places
        self.max_bytes = MAX_BYTES_FOR_ALL if k > MAX_LIST_SIZE else 1 << 62
        self.refusal = TOO_MANY
        self.is_distinct = is_distinct
        self.arena = Arena()
        self.rankings = deque[Ranking]()
        self.ranking_ids: IdMap
        self.texts: IdMap
        self.agenda = vector[CandidatePtr]()
        self.firsts = vector[FirstCandidate]()
        self.parts = vector[TextHash]()
        self.created = self.depth = 0

    def kth_best(self, vertex: cython.int, rank: cython.size_t) -> CandidatePtr:
        """LazyKthBest: a vertex's derivation with this rank, from 0, or NULL if it has fewer."""
        ranking = self.ranking(vertex, 0)
        queue = address(self.agenda) if self.graph.is_binarised else address(ranking.candidates)
        while ranking.found.size() <= rank < ranking.limit and not queue.empty():
            pop_heap(queue.begin(), queue.end(), is_worse)
            candidate = queue.back()
            queue.pop_back()
            head = self.ranking(candidate.head, 0)
            if head.found.size() == head.limit:
                continue
            if candidate.tree.children == NULL:
                self.find_children(candidate)
            else:
                self.accept(candidate)
        return ranking.found[rank] if rank < ranking.found.size() else NULL

    def ranking(self, vertex: cython.int, loss: cython.double) -> RankingPtr:
        """A vertex's ranking. The first call is GetCandidates, and has the least `loss`, as the agenda is in order."""
        index: cython.size_t = intern(address(self.ranking_ids), vertex, self.rankings.size())
        if index == self.rankings.size():
            self.rankings.resize(index + 1)
            self.rankings[index].loss, self.rankings[index].limit = loss, self.k
            self.find_firsts(vertex)
            if self.is_distinct and not self.firsts.empty() and self.firsts[0].rule.side.breaks:
                # Different parts can join into the same text, so k of them may not be enough.
                self.rankings[index].limit = 1 << 40
                self.max_bytes, self.refusal = MAX_BYTES_FOR_ALL, TOO_MANY_ALIKE
            for first in self.firsts:
                self.push(self.new_candidate(vertex, first.edge, first.rule, first.score))
        return address(self.rankings[index])

    def find_firsts(self, vertex: cython.int) -> cython.int:
        """List a vertex's first candidates in `firsts`. Those beyond the best k matter only if texts must differ."""
        self.graph.expand(vertex)
        self.firsts.clear()
        floor: cython.double = -INFINITY
        edge = self.graph.vertices[vertex].edges
        while edge < self.graph.vertices[vertex].edges_end:
            bundle = self.graph.bundles[edge.bundle]
            for rank in range(bundle.count):
                score = self.graph.best_with(edge, bundle.rules[rank].score)
                if score <= floor:
                    break
                self.firsts.push_back(FirstCandidate(score, edge, bundle.rules + rank))
            if self.firsts.size() > 2 * self.k and not (self.is_distinct or self.graph.is_binarised):
                stable_sort(self.firsts.begin(), self.firsts.end(), scores_higher)
                self.firsts.resize(self.k)
                floor = self.firsts.back().score
            edge = self.graph.next_edge(edge)
        return 0

    def find_children(self, candidate: CandidatePtr) -> cython.int:
        """Queue a candidate again with its true score, unless a tail lacks the derivation that it needs."""
        arity, tails = candidate.rule.side.arity, tails_of(candidate.edge)
        children = cast(SubtreePtrs, self.arena.allocate(arity * sizeof(SubtreePtr)))
        score = candidate.rule.score
        for gap in range(arity):
            rank: cython.size_t = candidate.ranks[gap]
            if self.graph.is_binarised:
                tail = self.ranking(tails[gap], -candidate.priority)
                if tail.found.size() <= rank:
                    tail.candidates.push_back(candidate)
                    return 0
            if self.depth > MAX_NESTING:
                raise too_deep()
            self.depth += 1
            child = self.kth_best(tails[gap], rank)
            self.depth -= 1
            if child == NULL:
                return 0
            children[gap] = address(child.tree)
            score += child.tree.score
        candidate.tree.score, candidate.tree.children = score, children
        return self.push(candidate)

    def accept(self, candidate: CandidatePtr) -> cython.int:
        """Make a candidate its head's next derivation, and queue its successors."""
        check_interrupts()
        set_size(address(candidate.tree))
        ranking = self.ranking(candidate.head, 0)
        if not self.is_distinct or self.has_new_text(candidate):
            ranking.found.push_back(candidate)
            if self.graph.is_binarised:
                for waiting in ranking.candidates:
                    self.push(waiting)
                ranking.candidates.clear()
        # LazyNext. Only the last nonzero rank and those after it are raised, so each candidate has one predecessor.
        side = candidate.rule.side
        for gap in range(side.arity - 1, -1, -1):
            if not self.is_distinct or occurrences(side, gap):
                successor = self.new_candidate(candidate.head, candidate.edge, candidate.rule, candidate.tree.score)
                memcpy(successor.ranks, candidate.ranks, side.arity * sizeof(cython.int))
                successor.ranks[gap] += 1
                self.push(successor)
            if candidate.ranks[gap]:
                break
        return 0

    def new_candidate(
        self, head: cython.int, edge: HyperedgePtr, rule: ScoredRulePtr, score: cython.double
    ) -> CandidatePtr:
        self.graph.check_memory(self.arena.size + self.arena.size // 2)  # the heaps and tables add about half
        if self.arena.size > self.max_bytes:
            raise InputError(self.refusal)
        size = sizeof(Candidate) + rule.side.arity * sizeof(cython.int)
        candidate = cast(CandidatePtr, memset(self.arena.allocate(size), 0, size))
        candidate.tree.score, candidate.tree.side = score, rule.side
        candidate.head, candidate.edge, candidate.rule = head, edge, rule
        candidate.ranks = cast(cython.p_int, candidate + 1)
        candidate.order = self.created
        self.created += 1
        return candidate

    def push(self, candidate: CandidatePtr) -> cython.int:
        ranking = self.ranking(candidate.head, 0)
        queue = address(ranking.candidates)
        candidate.priority = candidate.tree.score
        if self.graph.is_binarised:
            queue = address(self.agenda)
            candidate.priority = -(ranking.loss + (self.graph.vertices[candidate.head].best - candidate.tree.score))
            candidate.order = self.created  # first in, first out, so that a free cycle can't block the rest
            self.created += 1
        queue.push_back(candidate)
        push_heap(queue.begin(), queue.end(), is_worse)
        return 0

    def has_new_text(self, candidate: CandidatePtr) -> cython.bint:
        side = candidate.rule.side
        candidate.text = self.parts.size()
        text, key = empty_hash(), scramble(candidate.head + 1)
        part: cython.int = 0
        for position in range(side.length):
            symbol = side.symbols[position]
            if symbol == PART_BREAK:
                self.parts.push_back(text)
                text, key = empty_hash(), scramble(key ^ text.value)
            elif symbol < 0:
                child = cast(CandidatePtr, candidate.tree.children[-1 - symbol])  # a candidate starts with its tree
                text = joined_hash(text, self.parts[child.text + part * is_part_of_piece(side, symbol)])
                part += is_part_of_piece(side, symbol)
            elif symbol > END_MARKER:
                text = joined_hash(text, word_hash(symbol))
        self.parts.push_back(text)
        known = self.texts.count
        intern(address(self.texts), key ^ text.value, 0)
        if self.texts.count == known:
            self.parts.resize(candidate.text)
        return self.texts.count > known


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_worse(a: CandidatePtr, b: CandidatePtr) -> cython.bint:
    return a.priority < b.priority or (a.priority == b.priority and a.order > b.order)


@cython.cfunc
@cython.exceptval(check=False)
def scores_higher(a: FirstCandidate, b: FirstCandidate) -> cython.bint:
    return a.score > b.score
