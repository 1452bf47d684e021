"""Intersects a binarised forest with the language model, using hooks (Huang, Zhang and Gildea 2005).

A hook is a node's hypotheses after they have scored the first words of the node that will follow. For a trigram model,
with hypotheses that end in the words x y and a following node that starts with a b (section 4.1),

    hook_a[left, y] = max over x of (score[left, x y] + gain(a | x y))
    hook_ab[left]   = max over y of (hook_a[left, y] + gain(b | y a))

So a join never enumerates the first node's right states. A hook is built on first use, and then cached (section 6).
"""

import cython
from cython import NULL, address, cast
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import CLOSED, LmState
from cython.cimports.scfgkit.native.id_map import IdMap, find_id, intern, pair_key
from cython.cimports.scfgkit.search.exact.binarised import (
    BinarisedForest,
    BinaryEdgePtr,
    BinaryNodePtr,
    HypothesisList,
    is_join,
    tail_nodes,
)
from cython.cimports.scfgkit.search.exact.budget import ENTRY_BYTES, spend
from cython.cimports.scfgkit.search.exact.recombiner import Recombiner
from cython.cimports.scfgkit.search.hypothesis import HypothesisPtr

MIN_IMPROVEMENT = 1e-9  # on a cycle, a smaller rise in a score is taken as rounding, so that the iteration ends


class HookSearch:
    def __init__(self, forest: BinarisedForest, keeps_all: bool, uses_hooks: bool) -> None:
        self.budget = forest.budget
        self.lm = forest.budget.rules.lm
        self.lm_weight = forest.budget.rules.lm_weight
        self.uses_hooks = uses_hooks
        self.combinations = 0
        self.clock = 0
        self.one_gap = forest.budget.rules.gaps_alone(1)
        self.node_recombiner = Recombiner(self.budget, keeps_all, MIN_IMPROVEMENT * forest.may_loop)
        self.hook_recombiner = Recombiner(self.budget, keeps_all, 0)
        self.hook_ids: IdMap
        self.hooks = vector[HypothesisList]()
        self.children = vector[HypothesisPtr]()

    def fill(self, node: BinaryNodePtr) -> cython.int:
        """Make a node's hypotheses from those that its children have now."""
        self.clock += 1
        node.filled_at = self.clock
        self.node_recombiner.reopen(node.hypotheses)
        edge = node.edges
        while edge != NULL:
            if is_join(edge) and self.uses_hooks:
                self.join(node, edge)
            else:
                self.children.resize(edge.side.arity)
                self.combine_directly(node, edge, 0)
            edge = edge.next
        node.hypotheses = self.node_recombiner.close()
        if self.node_recombiner.has_changed:
            node.changed_at = self.clock
        return 0

    def join(self, node: BinaryNodePtr, edge: BinaryEdgePtr) -> cython.int:
        before, after = tail_nodes(edge)[0], tail_nodes(edge)[1]
        pair = cython.declare(HypothesisPtr[2])
        for rank in range(after.hypotheses.count if before.hypotheses.count else 0):
            second = pair[1] = after.hypotheses.members[rank]
            hook = self.hook(before, second.state.left)
            for taken in range(hook.count):
                first = pair[0] = hook.members[taken]
                right = second.state.right if second.state.left & CLOSED else first.state.right
                self.node_recombiner.add(LmState(first.state.left, right), edge.side, pair, edge.score, 0)
            self.count(hook.count or 1)
        return 0

    def hook(self, node: BinaryNodePtr, left: uint32_t) -> HypothesisList:
        """The node's hypotheses, each with the gain of the prefix `left` after it, and the state after that prefix."""
        if left == 0:
            return node.hypotheses
        key = pair_key(node.changed_at, left)  # `changed_at` identifies both the node and its current hypotheses
        known = find_id(address(self.hook_ids), key)
        if known >= 0:
            return self.hooks[known]
        prefix = self.lm.prefixes[left >> 1]
        lower = self.hook(node, left - CLOSED if left & CLOSED else prefix.parent << 1)
        self.count(lower.count)
        for rank in range(lower.count):
            hypothesis = lower.members[rank]
            state = hypothesis.state
            if left & CLOSED:  # the word after the prefix only backs off, and the right state is then not needed
                log10 = self.lm.backoff_beyond(state.right, left >> 1)
                state = LmState(state.left | CLOSED, 0)
            else:
                log10 = self.lm.append(address(state), prefix.word) - prefix.estimate
            self.hook_recombiner.add(state, self.one_gap, address(hypothesis), node.copies * self.lm_weight * log10, 0)
        self.budget.other_bytes += ENTRY_BYTES
        intern(address(self.hook_ids), key, self.hooks.size())
        self.hooks.push_back(self.hook_recombiner.close())
        return self.hooks.back()

    def combine_directly(self, node: BinaryNodePtr, edge: BinaryEdgePtr, gap: cython.int) -> cython.int:
        """Try every choice of a hypothesis for each child from `gap` on."""
        side = edge.side
        if gap < side.arity:
            listed = tail_nodes(edge)[gap].hypotheses
            for rank in range(listed.count):
                self.children[gap] = listed.members[rank]
                self.combine_directly(node, edge, gap + 1)
            return 0
        self.count(1)
        state: LmState = LmState(0, 0)
        log10: cython.double = 0
        if node.copies:
            state = side.pieces[0]
            for piece in range(side.target_gaps):
                log10 += self.lm.join(address(state), self.children[side.gap_order[piece]].state)
                log10 += self.lm.join(address(state), side.pieces[piece + 1])
        own_score = edge.score + node.copies * self.lm_weight * log10
        return self.node_recombiner.add(state, edge.side, self.children.data(), own_score, 0)

    def count(self, combinations: cython.int) -> cython.int:
        self.combinations += combinations
        return spend(self.budget, cast(cython.longlong, combinations))
