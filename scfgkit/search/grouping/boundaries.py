"""Groups a cell's hypotheses by their boundary words."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.scfgkit.lm.states import LEFT, Boundary, BoundaryPtr, LmScorer
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.buffer import Buffer
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern
from cython.cimports.scfgkit.native.ordering import sort_by
from cython.cimports.scfgkit.search.grouping.boundaries import BoundaryGroup, BoundaryGroupPtr, GroupDraft
from cython.cimports.scfgkit.search.hypothesis import HypothesisPtr, HypothesisPtrs, StackPtr, priority


class Boundaries:
    def __init__(self, lm: LmScorer) -> None:
        self.lm = lm
        self.arena = Arena()
        self.group_ids: IdMap
        self.group_of_member: Buffer[BoundaryGroupPtr]
        self.drafts: Buffer[GroupDraft]

    def of(self, stack: StackPtr, side: cython.int) -> BoundaryPtr:
        """A cell's distinct boundaries on one side, the best first. There are `stack.group_counts[side]`.

        A boundary's score is its best hypothesis's priority - the cell's priority - the gain that it expects there.
        """
        if stack.groups[side] == NULL:
            self.split(stack, side)
        return cast(BoundaryPtr, stack.groups[side])

    def groups(self, stack: StackPtr, side: cython.int) -> BoundaryGroupPtr:
        """The hypotheses that have each of those boundaries. They follow the boundaries in memory."""
        boundaries = self.of(stack, side)
        return cast(BoundaryGroupPtr, boundaries + stack.group_counts[side])

    def split(self, stack: StackPtr, side: cython.int) -> cython.int:
        clear_ids(address(self.group_ids))
        self.group_of_member.reset(stack.count)
        self.drafts.reset(stack.count)
        drafts = self.drafts.first
        for index in range(stack.count):
            member = stack.hypotheses + index
            words = member.state.left if side == LEFT else member.state.right
            number: cython.size_t = intern(address(self.group_ids), words, self.drafts.size())
            if number == self.drafts.size():
                gain = member.left_gain if side == LEFT else member.right_gain
                self.drafts.add().boundary = self.lm.boundary(side, words, priority(member) - stack.priority - gain)
                drafts[number].group.size = 0
            drafts[number].group.size += 1
            self.group_of_member.add()[0] = address(drafts[number].group)

        count = self.drafts.size()
        members = cast(HypothesisPtrs, self.arena.allocate(stack.count * sizeof(HypothesisPtr)))
        for number in range(count):
            drafts[number].group.members = members
            members += drafts[number].group.size
            drafts[number].group.size = 0
        for index in range(stack.count):
            group = self.group_of_member.first[index]
            group.members[group.size] = stack.hypotheses + index
            group.size += 1
        sort_by(drafts, drafts + count, has_better_boundary)
        boundaries = cast(BoundaryPtr, self.arena.allocate(count * (sizeof(Boundary) + sizeof(BoundaryGroup))))
        groups = cast(BoundaryGroupPtr, boundaries + count)
        for number in range(count):
            boundaries[number], groups[number] = drafts[number].boundary, drafts[number].group
        stack.groups[side], stack.group_counts[side] = boundaries, count
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def has_better_boundary(a: GroupDraft, b: GroupDraft) -> cython.bint:
    if a.boundary.score != b.boundary.score:
        return a.boundary.score > b.boundary.score
    return a.group.members < b.group.members
