"""Intersects a binarised forest with the language model, using hooks (Huang, Zhang and Gildea 2005).

A hook is a node's hypotheses after they have scored the first words of what will follow them. Each word hides one word
of their right states, so they recombine at each of up to m - 1 levels (section 4.1), and the last level differs in
left states alone. A hook is built when a join first asks for it, and then cached (section 6).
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

LEAST_GAIN = 1e-9  # on a cycle, a smaller gain is only rounding


class HookSearch:
    def __init__(self, graph: BinarisedForest, keeps_all: bool, uses_hooks: bool) -> None:
        self.budget = graph.budget
        self.lm = graph.budget.rules.lm
        self.lm_weight = graph.budget.rules.lm_weight
        self.uses_hooks = uses_hooks
        self.combinations = 0
        self.clock = 0
        self.pass_on = graph.budget.rules.gaps_alone(1)
        self.of_node = Recombiner(self.budget, keeps_all, LEAST_GAIN * graph.may_loop)
        self.of_hook = Recombiner(self.budget, keeps_all, 0)
        self.hook_ids: IdMap
        self.hooks = vector[HypothesisList]()
        self.children = vector[HypothesisPtr]()

    def fill(self, node: BinaryNodePtr) -> cython.int:
        """Make a node's hypotheses from those that its children have now."""
        self.clock += 1
        node.filled_at = self.clock
        self.of_node.reopen(node.hypotheses)
        edge = node.edges
        while edge != NULL:
            if is_join(edge) and self.uses_hooks:
                self.join(node, edge)
            else:
                self.children.resize(edge.side.arity)
                self.combine_directly(node, edge, 0)
            edge = edge.next
        node.hypotheses = self.of_node.close()
        if self.of_node.has_changed:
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
                self.of_node.add(LmState(first.state.left, right), edge.side, pair, edge.score, 0)
            self.count(hook.count or 1)
        return 0

    def hook(self, node: BinaryNodePtr, left: uint32_t) -> HypothesisList:
        """The node's hypotheses, each with the gain of the prefix `left` after it, and the state after that prefix."""
        if left == 0:
            return node.hypotheses
        key = pair_key(node.changed_at, left)  # no two nodes change at the same time
        known = find_id(address(self.hook_ids), key)
        if known >= 0:
            return self.hooks[known]
        prefix = self.lm.prefixes[left >> 1]
        lower = self.hook(node, left - CLOSED if left & CLOSED else prefix.parent << 1)
        self.count(lower.count)
        for rank in range(lower.count):
            hypothesis = lower.members[rank]
            state = hypothesis.state
            if left & CLOSED:  # the word after the prefix only backs off, and then the right state is of no more use
                log10 = self.lm.backoff_beyond(state.right, left >> 1)
                state = LmState(state.left | CLOSED, 0)
            else:
                log10 = self.lm.append(address(state), prefix.word) - prefix.estimate
            self.of_hook.add(state, self.pass_on, address(hypothesis), node.copies * self.lm_weight * log10, 0)
        self.budget.other_bytes += ENTRY_BYTES
        intern(address(self.hook_ids), key, self.hooks.size())
        self.hooks.push_back(self.of_hook.close())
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
        return self.of_node.add(state, edge.side, self.children.data(), own_score, 0)

    def count(self, combinations: cython.int) -> cython.int:
        self.combinations += combinations
        return spend(self.budget, cast(cython.longlong, combinations))
