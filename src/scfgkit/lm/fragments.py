"""Scores pieces of a translation whose left context is not yet known (Heafield et al. 2011).

Both ends of a fragment are numbered, so joining two fragments is usually one look into a cache. The numbers depend on
the sentences that came before, so nothing may be ordered by them. All scores are log10.
"""

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.stdint import UINT64_MAX, uint32_t, uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.fragments import (
    CLOSED,
    Fragment,
    FragmentPtr,
    Meeting,
    MeetingPtr,
    Opening,
    Step,
    StepPtr,
)
from cython.cimports.scfgkit.lm.ngrams import ContextPtr, Ngrams, backoffs_of, length_of
from cython.cimports.scfgkit.native.id_map import IdMap, IdSlot, clear_ids, intern, pair_key, scramble

CACHE_MASK = cython.declare(uint64_t, (1 << 16) - 1)


class FragmentScorer:
    def __init__(self, model: Ngrams | None) -> None:
        self.model: Ngrams = model
        self.cells = 1 if model is None else 2 * model.capacity + 1
        self.contexts = vector[uint32_t]()
        self.openings = vector[Opening]()
        self.steps = vector[Step]()
        self.meetings = vector[Meeting]()
        self.path = vector[uint32_t](self.cells)
        self.scratch = vector[uint32_t](2 * self.cells)
        self.context_ids: IdMap
        self.opening_ids: IdMap
        self.reset()

    def size(self) -> cython.size_t:
        """The bytes in use that `reset` would free."""
        slots = 2 * (self.context_count + self.openings.size())
        return 4 * self.cells * self.context_count + sizeof(Opening) * self.openings.size() + sizeof(IdSlot) * slots

    def reset(self) -> cython.int:
        """Forget all fragments."""
        self.contexts.assign(self.cells, 0)
        self.context_count = 1
        self.openings.assign(1, Opening(0, 0, 0, 0))
        clear_ids(address(self.context_ids))
        clear_ids(address(self.opening_ids))
        self.sentence_start = Fragment(0, 0)
        if self.model is not None:
            self.steps.assign(CACHE_MASK + 1, Step(UINT64_MAX, 0, 0))
            self.meetings.assign(CACHE_MASK + 1, Meeting(UINT64_MAX, 0, False))
            self.sentence_start = Fragment(CLOSED, self.step(0, self.model.word_id(b"<s>")).result >> 1)
        return 0

    def advance(self, context_id: ContextPtr, word: uint32_t) -> cython.float:
        """The score of a word, when only its left context matters."""
        if self.model is None:
            return 0
        step = self.step(context_id[0], word)
        context_id[0] = step.result >> 1
        return step.log10

    def append(self, fragment: FragmentPtr, word: uint32_t) -> cython.float:
        """Add a word to a fragment, and return its score."""
        if self.model is None:
            return 0
        step = self.step(fragment.right, word)
        fragment.right = step.result >> 1
        if fragment.left & CLOSED or step.result & 1:
            fragment.left |= CLOSED
            return step.log10
        parent = fragment.left >> 1
        length = self.openings[parent].length + 1
        opening: uint32_t = intern(address(self.opening_ids), pair_key(parent, word), self.openings.size())
        if opening == self.openings.size():
            self.openings.push_back(Opening(parent, word, step.log10, length))
        # Once the context has lost the first word, no later word can see past it.
        fragment.left = opening << 1 | (self.right_length(fragment.right) < length or length == self.model.order - 1)
        return step.log10

    def gain(self, right: uint32_t, left: uint32_t) -> cython.float:
        """How much the estimates of a fragment's first words change when they follow a context."""
        return self.meeting(right, left).gain if right and left else 0

    def join(self, before: FragmentPtr, after: Fragment) -> cython.float:
        """Add `after` to `before`, and return the gain."""
        if after.left == 0:
            return 0
        if before.right == 0:
            before.left = before.left or after.left
            before.right = after.right
            return 0
        meeting = self.meeting(before.right, after.left)
        if meeting.sees_through or not before.left & CLOSED:
            self.append_opening(before, after.left >> 1)
        if not meeting.sees_through:
            before[0] = Fragment(before.left | CLOSED, after.right)
        return meeting.gain

    def backoff_beyond(self, right: uint32_t, opening: uint32_t) -> cython.float:
        """What the word after a closed opening gains, if the opening has left the context `right`."""
        return backoffs_from(self.context(right), self.cells >> 1, self.openings[opening].length)

    def append_opening(self, fragment: FragmentPtr, opening: uint32_t) -> cython.int:
        if opening:
            self.append_opening(fragment, self.openings[opening].parent)
            self.append(fragment, self.openings[opening].word)
        return 0

    def right_length(self, right: uint32_t) -> cython.int:
        return length_of(self.context(right), self.cells >> 1)[0]

    def context(self, context_id: uint32_t) -> ContextPtr:
        """Valid until the next draft."""
        return self.contexts.data() + cast(cython.size_t, context_id) * self.cells

    def step(self, context_id: uint32_t, word: uint32_t) -> StepPtr:
        key = pair_key(context_id, word)
        step = address(self.steps[scramble(key) & CACHE_MASK])
        if step.key != key:
            draft = self.draft_context()
            score = self.model.score(self.context(context_id), word, draft)
            step[0] = Step(key, score.log10, self.intern_draft() << 1 | score.ignores_left)
        return step

    def meeting(self, right: uint32_t, left: uint32_t) -> MeetingPtr:
        key = pair_key(right, left)
        meeting = address(self.meetings[scramble(key) & CACHE_MASK])
        if meeting.key != key:
            self.score_meeting(meeting, right, left)
            meeting.key = key
        return meeting

    def score_meeting(self, meeting: MeetingPtr, right: uint32_t, left: uint32_t) -> cython.int:
        """Score an opening's words again, for as long as the context can be seen from them."""
        length = self.openings[left >> 1].length
        node = left >> 1
        for index in range(length - 1, -1, -1):
            self.path[index] = node
            node = self.openings[node].parent
        context = self.context(right)
        meeting[0] = Meeting(UINT64_MAX, 0, False)
        for index in range(length):
            opening = self.openings[self.path[index]]
            next_context = self.scratch.data() + (index & 1) * self.cells
            meeting.gain += self.model.score(context, opening.word, next_context).log10 - opening.estimate
            context = next_context
            if length_of(context, self.cells >> 1)[0] <= opening.length:
                return 0
        if left & CLOSED:  # the word after the opening backs off from every context that reaches further left
            meeting.gain += backoffs_from(context, self.cells >> 1, length)
        else:
            meeting.sees_through = True
        return 0

    def draft_context(self) -> ContextPtr:
        """Room for the next context."""
        if self.contexts.size() <= self.context_count * self.cells:
            self.contexts.resize((self.context_count + 1024) * self.cells)
        return self.context(self.context_count)

    def intern_draft(self) -> uint32_t:
        draft = self.context(self.context_count)
        length = self.right_length(self.context_count)
        if length == 0:
            return 0
        key: uint64_t = length  # like KenLM itself, we trust a 64-bit hash to tell n-grams apart
        for index in range(length):
            key = scramble(key) + draft[index]
        context_id: uint32_t = intern(address(self.context_ids), key, self.context_count)
        self.context_count += context_id == self.context_count
        return context_id


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def backoffs_from(context: ContextPtr, capacity: cython.int, length: cython.int) -> cython.float:
    """Of all a context's suffixes that are longer than `length`."""
    total: cython.float = 0
    for index in range(length, length_of(context, capacity)[0]):
        total += backoffs_of(context, capacity)[index]
    return total
