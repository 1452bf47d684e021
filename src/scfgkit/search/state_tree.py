"""A cell's hypotheses, grouped in a tree by their boundary words (Heafield, Koehn and Lavie 2013).

Each level reveals at least one more word, on the left and the right in turn. A gap at the edge of a rule meets
other words on one side only, so a cell has a tree for each set of sides, and grows it only as far as it is visited.
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.fragments import FragmentScorer
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern
from cython.cimports.scfgkit.search.forest import HypothesisPtr, HypothesisPtrs, StackPtr
from cython.cimports.scfgkit.search.state_tree import LEFT, RIGHT, Group, GroupPtr


class StateTrees:
    def __init__(self, lm: FragmentScorer) -> None:
        self.lm = lm
        self.arena = Arena()
        self.child_of_key: IdMap
        self.child_of_member = vector[cython.int]()
        self.child_sizes = vector[cython.int]()

    def root(self, stack: StackPtr, sides: cython.int) -> GroupPtr:
        if stack.trees[sides] == NULL:
            root = cast(GroupPtr, self.arena.allocate(sizeof(Group)))
            root.members = cast(HypothesisPtrs, self.arena.allocate(stack.count * sizeof(HypothesisPtr)))
            root.size = stack.count
            for index in range(stack.count):
                root.members[index] = stack.hypotheses + index
            self.describe(root, sides)
            stack.trees[sides] = root
        return cast(GroupPtr, stack.trees[sides])

    def split(self, group: GroupPtr) -> cython.int:
        """Make a child for each next word on one side. When no side is unsettled, each member is a child."""
        splits_left: cython.bint = group.unsettled == LEFT
        if group.unsettled == LEFT | RIGHT:
            splits_left = group.left_depth <= group.right_depth
        clear_ids(address(self.child_of_key))
        self.child_of_member.clear()
        self.child_sizes.clear()
        for index in range(group.size):
            state = group.members[index].state
            key: cython.uint = index
            if splits_left:
                key = self.lm.left_prefix(state.left, group.left_depth + 1)
            elif group.unsettled:
                key = self.lm.right_suffix(state.right, group.right_depth + 1)
            child: cython.size_t = intern(address(self.child_of_key), key, self.child_sizes.size())
            if child == self.child_sizes.size():
                self.child_sizes.push_back(0)
            self.child_sizes[child] += 1
            self.child_of_member.push_back(child)

        group.child_count = self.child_sizes.size()
        group.children = cast(GroupPtr, self.arena.allocate(group.child_count * sizeof(Group)))
        members = cast(HypothesisPtrs, self.arena.allocate(group.size * sizeof(HypothesisPtr)))
        for index in range(group.child_count):
            group.children[index].members = members
            group.children[index].size = 0
            members += self.child_sizes[index]
        for index in range(group.size):
            home = group.children + self.child_of_member[index]
            home.members[home.size] = group.members[index]
            home.size += 1
        for index in range(group.child_count):
            self.describe(group.children + index, group.unsettled)
        return 0

    def describe(self, group: GroupPtr, sides: cython.int) -> cython.int:
        """Find what a group's members share on the given sides."""
        group.best = group.members[0].score
        group.shared = group.members[0].state
        group.children = NULL
        group.unsettled = 0
        left_depth = self.lm.left_length(group.shared.left)
        right_depth = self.lm.right_length(group.shared.right)
        for index in range(1, group.size):
            state = group.members[index].state
            if sides & LEFT and state.left != group.shared.left:
                group.unsettled |= LEFT
                group.shared.left = self.lm.left_prefix(group.shared.left, left_depth)
                while left_depth and self.lm.left_prefix(state.left, left_depth) != group.shared.left:
                    left_depth -= 1
                    group.shared.left = self.lm.left_prefix(group.shared.left, left_depth)
            if sides & RIGHT and state.right != group.shared.right:
                group.unsettled |= RIGHT
                right_depth = self.lm.common_suffix_length(group.shared.right, state.right, right_depth)
        group.shared.right = self.lm.right_suffix(group.shared.right, right_depth)
        group.left_depth = left_depth
        group.right_depth = right_depth
        group.hidden = (group.unsettled & LEFT != 0 and left_depth == 0) + (group.unsettled >= RIGHT and right_depth == 0)
        return 0
