"""Intersects a graph with the language model, using hooks (Huang, Zhang and Gildea 2005).

A hook is a node's items after they have scored the first words of what will follow them. Each word hides one word of
their right states, so items recombine at each of up to m - 1 levels (section 4.1), and the last level differs in left
states alone. A hook is built when a join first asks for it, and then cached (section 6).
"""

import cython
from cython import NULL, address, cast
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.exact.budget import ENTRY_BYTES, spend
from cython.cimports.scfgkit.exact.graph import EdgePtr, Graph, ItemPtr, NodePtr, Shelf, nodes_of
from cython.cimports.scfgkit.exact.optimism import Optimism
from cython.cimports.scfgkit.exact.shelving import Shelver
from cython.cimports.scfgkit.lm.fragments import CLOSED, Fragment
from cython.cimports.scfgkit.native.id_map import IdMap, find_id, intern, pair_key

ROUNDING = 1e-9  # in a loop, a smaller gain is none


class HookSearch:
    def __init__(
        self, graph: Graph, optimism: Optimism | None, floor: float, keeps_ways: bool, uses_hooks: bool
    ) -> None:
        """It drops what can't be part of a derivation that reaches `floor`."""
        self.budget = graph.budget
        self.lm = graph.budget.book.lm
        self.lm_weight = graph.budget.book.lm_weight
        self.optimism: Optimism = optimism
        self.floor = floor
        self.uses_hooks = uses_hooks
        self.combinations = 0
        self.clock = 0
        self.pass_on = graph.new_move(graph.gaps_alone(1), NULL, 0)
        self.node_items = Shelver(self.budget, keeps_ways, ROUNDING * graph.may_loop)
        self.hook_items = Shelver(self.budget, keeps_ways, 0)
        self.hook_ids: IdMap
        self.hooks = vector[Shelf]()
        self.children = vector[ItemPtr]()

    def fill(self, node: NodePtr) -> cython.int:
        """Make a node's items from those that its children have now."""
        self.clock += 1
        node.filled_at = self.clock
        self.node_items.reopen(node.shelf)
        edge = node.edges
        while edge != NULL:
            if edge.move.is_join and self.uses_hooks:
                self.join(node, edge)
            else:
                self.children.resize(edge.move.shape.arity)
                self.combine_directly(node, edge, 0)
            edge = edge.next
        node.shelf = self.node_items.close()
        if self.node_items.has_changed:
            node.changed_at = self.clock
        return 0

    def join(self, node: NodePtr, edge: EdgePtr) -> cython.int:
        before, after = nodes_of(edge)[0], nodes_of(edge)[1]
        floor = self.floor - node.outside - edge.move.score
        pair = cython.declare(ItemPtr[2])
        for rank in range(after.shelf.count if before.shelf.count else 0):
            second = pair[1] = after.shelf.items[rank]
            if before.shelf.items[0].promise + edge.junction + second.promise < floor:
                break
            hook = self.hook(before, second.state.left)
            taken: cython.int = 0
            while taken < hook.count and hook.items[taken].promise + second.score >= floor:
                first = pair[0] = hook.items[taken]
                right = second.state.right if second.state.left & CLOSED else first.state.right
                hope = first.promise - first.score
                self.node_items.add(Fragment(first.state.left, right), edge.move, pair, edge.move.score, hope)
                taken += 1
            self.count(taken or 1)
        return 0

    def hook(self, node: NodePtr, left: uint32_t) -> Shelf:
        """The node's items, each with the gain of the opening `left` after it, and the state after that opening."""
        if left == 0:
            return node.shelf
        key = pair_key(node.changed_at, left)  # no two nodes change at the same time
        known = find_id(address(self.hook_ids), key)
        if known >= 0:
            return self.hooks[known]
        opening = self.lm.openings[left >> 1]
        lower = self.hook(node, left - CLOSED if left & CLOSED else opening.parent << 1)
        self.count(lower.count)
        for rank in range(lower.count):
            item = lower.items[rank]
            state = item.state
            if left & CLOSED:  # the word after the opening only backs off, and then the right state is of no more use
                log10 = self.lm.backoff_beyond(state.right, left >> 1)
                state = Fragment(state.left | CLOSED, 0)
            else:
                log10 = self.lm.append(address(state), opening.word) - opening.estimate
            hope = item.promise - item.score if state.left == item.state.left else self.hope(node, state.left)
            self.hook_items.add(state, self.pass_on, address(item), node.copies * self.lm_weight * log10, hope)
        self.budget.other_bytes += ENTRY_BYTES
        intern(address(self.hook_ids), key, self.hooks.size())
        self.hooks.push_back(self.hook_items.close())
        return self.hooks.back()

    def combine_directly(self, node: NodePtr, edge: EdgePtr, gap: cython.int) -> cython.int:
        """Try every choice of an item for each child from `gap` on."""
        shape = edge.move.shape
        if gap < shape.arity:
            shelf = nodes_of(edge)[gap].shelf
            for rank in range(shelf.count):
                self.children[gap] = shelf.items[rank]
                self.combine_directly(node, edge, gap + 1)
            return 0
        self.count(1)
        state: Fragment = Fragment(0, 0)
        log10: cython.double = 0
        if node.copies:
            state = shape.pieces[0]
            for piece in range(shape.target_gaps):
                log10 += self.lm.join(address(state), self.children[shape.gap_order[piece]].state)
                log10 += self.lm.join(address(state), shape.pieces[piece + 1])
        own_score = edge.move.score + node.copies * self.lm_weight * log10
        hope = self.hope(node, state.left)
        ceiling = own_score + hope + node.outside
        for child in self.children:
            ceiling += child.score
        if ceiling >= self.floor:
            self.node_items.add(state, edge.move, self.children.data(), own_score, hope)
        return 0

    def hope(self, node: NodePtr, left: uint32_t) -> cython.double:
        return 0 if self.optimism is None else node.first_gain + self.optimism.later_gain(left)

    def count(self, combinations: cython.int) -> cython.int:
        self.combinations += combinations
        return spend(self.budget, cast(cython.longlong, combinations))
