"""Intersects a pruned forest with the true language model, and prunes by the coarse outside scores.

No translation that uses a hypothesis can score more than

    upper_bound = priority + outside[first, last],  where  priority = score + LmBounds.later_gain(state).

A node keeps the `beam` hypotheses with the highest upper bounds that reach the floor. A hypothesis's mark is its
`cell`: the index of [first, last] in its node's outside matrix.
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.algorithm import nth_element, stable_sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import LmState
from cython.cimports.scfgkit.search.exact.binarised import (
    BinaryEdgePtr,
    BinaryNodePtr,
    NonemptyTails,
    nonempty_tails,
    tail_nodes,
)
from cython.cimports.scfgkit.search.exact.budget import ENTRY_BYTES, spend
from cython.cimports.scfgkit.search.exact.coarse import CoarseScores
from cython.cimports.scfgkit.search.exact.fine import GroupList, HypothesisGroup, HypothesisGroupPtr
from cython.cimports.scfgkit.search.exact.max_plus import COPIES_PER_STEP, raise_to
from cython.cimports.scfgkit.search.exact.recombiner import Recombiner, mark_of
from cython.cimports.scfgkit.search.hypothesis import HypothesisPtr, HypothesisPtrs, priority


class FineSearch:
    def __init__(self, coarse: CoarseScores, floor: float, keeps_all: bool, beam: int) -> None:
        self.coarse, self.edge, self.bounds, self.budget = coarse, coarse.edge, coarse.bounds, coarse.budget
        self.lm, self.lm_weight = self.budget.rules.lm, self.budget.rules.lm_weight
        self.floor = floor
        self.beam = beam
        self.best_dropped = -INFINITY
        self.recombiner = Recombiner(self.budget, keeps_all, 0)
        self.filled = vector[GroupList]()
        self.groups = vector[HypothesisGroup]()
        self.upper_bounds = vector[cython.double]()

    def run(self) -> float:
        """Fill the nodes, once only, and return the best score of a goal."""
        size: cython.longlong = self.coarse.insides.size() * sizeof(GroupList)
        self.budget.charge(size)
        self.filled.resize(self.coarse.insides.size())
        for node in self.coarse.forest.nodes:
            if not node.is_empty:
                node.hypotheses.count = 0
        for node in self.coarse.nodes:
            self.fill(node)
            if self.recombiner.keeps_all and self.best_dropped > -INFINITY:
                break  # a list needs every hypothesis that reaches the floor, so this round has failed
        best: cython.double = -INFINITY
        for goal in self.coarse.forest.goals:
            for rank in range(goal.hypotheses.count):
                best = max(best, goal.hypotheses.members[rank].score)
        self.budget.charge(-size - ENTRY_BYTES * cast(cython.longlong, self.recombiner.max_hypotheses))
        return best

    def fill(self, node: BinaryNodePtr) -> cython.int:
        self.edge.set_head(self.coarse.outsides[node.number])
        self.threshold = self.floor
        edge = node.edges
        while edge != NULL:
            spend(self.budget, 1)
            self.apply(edge)
            edge = edge.next
        if self.recombiner.hypotheses.size() > self.beam:
            self.cut_to_beam()
        node.hypotheses = self.recombiner.close()
        self.group(node)
        return self.edge.clear_head()

    def apply(self, edge: BinaryEdgePtr) -> cython.int:
        tails = nonempty_tails(edge)
        if tails.count == 0:
            run = self.coarse.boundaries.runs[edge.run]
            return self.offer(edge, run.state, NULL, edge.score, self.cell_of(run.first, run.last))
        if tails.count == 2:
            return self.join_groups(edge, tails)
        children = cython.declare(HypothesisPtr[2])
        place: cython.int = tail_nodes(edge)[0].is_empty
        if edge.side.arity == 2:
            children[1 - place] = tail_nodes(edge)[1 - place].hypotheses.members[0]
        listed = self.filled[tails.before.number]
        for index in range(listed.count):
            group = listed.groups[index]
            for rank in range(group.count):
                children[place] = group.members[rank]
                self.offer(edge, children[place].state, children, edge.score, self.cell_of(group.first, group.last))
        return 0

    def join_groups(self, edge: BinaryEdgePtr, tails: NonemptyTails) -> cython.int:
        befores, afters = self.filled[tails.before.number], self.filled[tails.after.number]
        start: cython.int = 0
        for end in range(1, befores.count + 1):
            if end == befores.count or befores.groups[end].first != befores.groups[start].first:
                self.join_row(edge, GroupList(befores.groups + start, end - start), afters)
                start = end
        return 0

    def join_row(self, edge: BinaryEdgePtr, befores: GroupList, afters: GroupList) -> cython.int:
        """Join groups that share a first boundary. Their hook, max(best + junction), rules out most `afters`."""
        u = self.edge.row_of[befores.groups[0].first]
        if u < 0:
            return 0
        outside, column_of, width = self.edge.head.scores, self.edge.column_of.data(), self.edge.row_of.size()
        junctions: cython.p_float = NULL
        hook: cython.float = 0
        checks: cython.longlong = afters.count
        for j in range(afters.count):
            after = afters.groups + j
            if junctions != self.bounds.gains.data() + after.first:
                junctions, hook = self.bounds.gains.data() + after.first, -INFINITY
                checks += befores.count
                for i in range(befores.count):
                    raise_to(address(hook), befores.groups[i].best + junctions[befores.groups[i].last * width])
            if column_of[after.last] < 0:
                continue
            cell = u * outside.columns + column_of[after.last]
            outside_score = edge.score + outside.cells[cell]
            if hook + after.best + outside_score >= self.threshold:
                checks += befores.count
                for i in range(befores.count):
                    before = befores.groups + i
                    rest = outside_score + junctions[before.last * width]
                    if before.best + after.best + rest >= self.threshold:
                        self.join(edge, before, after, rest, cell)
        return spend(self.budget, 1 + checks // COPIES_PER_STEP)

    def join(
        self,
        edge: BinaryEdgePtr,
        before: HypothesisGroupPtr,
        after: HypothesisGroupPtr,
        rest: cython.double,
        cell: cython.int,
    ) -> cython.int:
        """Offer each pair of hypotheses a, b for which priority(a) + priority(b) + rest reaches the threshold."""
        pair = cython.declare(HypothesisPtr[2])
        for i in range(before.count):
            a = pair[0] = before.members[i]
            if priority(a) + after.best + rest < self.threshold:
                break
            for j in range(after.count):
                b = pair[1] = after.members[j]
                if priority(a) + priority(b) + rest < self.threshold:
                    break
                state = a.state
                score = edge.score + self.lm_weight * self.lm.join(address(state), b.state)
                self.offer(edge, state, pair, score, cell)
        return 0

    def cell_of(self, first: cython.int, last: cython.int) -> cython.int:
        u, v = self.edge.row_of[first], self.edge.column_of[last]
        return -1 if u < 0 or v < 0 else u * self.edge.head.scores.columns + v

    def offer(
        self, edge: BinaryEdgePtr, state: LmState, children: HypothesisPtrs, score: cython.double, cell: cython.int
    ) -> cython.int:
        """Add a hypothesis if its upper bound reaches the threshold. `score` excludes the children's scores."""
        spend(self.budget, 2)
        if cell < 0:
            return 0
        later_gain = self.bounds.later_gain(state)
        upper_bound = score + later_gain + self.edge.head.scores.cells[cell]
        for gap in range(edge.side.arity):
            upper_bound += children[gap].score
        if upper_bound >= self.threshold:
            count = self.recombiner.hypotheses.size()
            self.recombiner.add(state, edge.side, children, score, later_gain)
            if self.recombiner.hypotheses.size() > count:
                mark_of(self.recombiner.hypotheses[count])[0] = cell
                if count > self.beam and count & (count - 1) == 0:  # at each power of two
                    self.raise_threshold()
        return 0

    def upper_bound(self, hypothesis: HypothesisPtr) -> cython.double:
        return priority(hypothesis) + self.edge.head.scores.cells[mark_of(hypothesis)[0]]

    def raise_threshold(self) -> cython.int:
        """Raise the threshold to the upper bound of the best hypothesis outside the beam."""
        self.upper_bounds.clear()
        for hypothesis in self.recombiner.hypotheses:
            self.upper_bounds.push_back(self.upper_bound(hypothesis))
        nth_element(self.upper_bounds.begin(), self.upper_bounds.end() - self.beam - 1, self.upper_bounds.end())
        self.threshold = max(self.threshold, self.upper_bounds[self.upper_bounds.size() - self.beam - 1])
        self.best_dropped = max(self.best_dropped, self.threshold)
        return 0

    def cut_to_beam(self) -> cython.int:
        self.raise_threshold()
        hypotheses = address(self.recombiner.hypotheses)
        kept: cython.size_t = 0
        for hypothesis in hypotheses[0]:
            if self.upper_bound(hypothesis) > self.threshold:
                hypotheses[0][kept] = hypothesis
                kept += 1
        hypotheses.resize(kept)
        return 0

    def group(self, node: BinaryNodePtr) -> cython.int:
        members, count, head = node.hypotheses.members, node.hypotheses.count, self.edge.head
        spend(self.budget, 2 * count)
        stable_sort(members, members + count, has_lower_mark)
        self.groups.clear()
        for index in range(count):
            cell = mark_of(members[index])[0]
            if index == 0 or cell != mark_of(members[index - 1])[0]:
                first, last = head.firsts[cell // head.scores.columns], head.lasts[cell % head.scores.columns]
                self.groups.push_back(HypothesisGroup(priority(members[index]), first, last, members + index, 0))
            self.groups[self.groups.size() - 1].count += 1
        groups = cast(HypothesisGroupPtr, self.budget.allocate(self.groups.size() * sizeof(HypothesisGroup)))
        for place in range(self.groups.size()):
            groups[place] = self.groups[place]
        self.filled[node.number] = GroupList(groups, self.groups.size())
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def has_lower_mark(a: HypothesisPtr, b: HypothesisPtr) -> cython.bint:
    return mark_of(a)[0] < mark_of(b)[0]
