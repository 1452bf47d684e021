"""Scores pieces of a translation whose left context is not yet known (Heafield et al. 2011).

Both ends of a fragment are numbered, so joining two fragments is usually one look into a cache. The numbers depend on
the sentences that came before, so nothing may be ordered by them. All scores are log10.
"""

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.stdint import UINT64_MAX, uint32_t, uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.fragments import CLOSED, Fragment, FragmentPtr, Join, JoinPtr, Opening, Step, StepPtr
from cython.cimports.scfgkit.lm.ngrams import ContextPtr, NgramModel, backoffs_of, length_of
from cython.cimports.scfgkit.native.id_map import IdMap, IdSlot, clear_ids, intern, pair_key, scramble

CACHE_MASK = cython.declare(uint64_t, (1 << 16) - 1)


class FragmentScorer:
    def __init__(self, model: NgramModel | None) -> None:
        self.model = model
        self.cells = 1 if model is None else 2 * model.capacity + 1
        self.contexts = vector[uint32_t]()
        self.openings = vector[Opening]()
        self.steps = vector[Step]()
        self.joins = vector[Join]()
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
        self.openings.assign(1, Opening(0, 0, 0, 0, 0))
        clear_ids(address(self.context_ids))
        clear_ids(address(self.opening_ids))
        self.sentence_start = Fragment(0, 0)
        if self.model is not None:
            self.steps.assign(CACHE_MASK + 1, Step(UINT64_MAX, 0, 0))
            self.joins.assign(CACHE_MASK + 1, Join(0, 0, 0, Fragment(0, 0)))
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
            self.openings.push_back(Opening(parent, word, fragment.right, step.log10, length))
        # Once the context has lost the first word, no later word can see past it.
        fragment.left = opening << 1 | (self.right_length(fragment.right) < length or length == self.model.order - 1)
        return step.log10

    def join(self, before: FragmentPtr, after: Fragment) -> cython.float:
        """Add `after` to `before`, and return how much the estimates of its first words change."""
        if after.left == 0:
            return 0
        if before.right == 0:
            before.left = before.left or after.left
            before.right = after.right
            return 0
        # Of a closed fragment only the context counts, and an open one is known by its opening.
        join = self.cached_join(before.right << 1 | CLOSED if before.left & CLOSED else before.left, after.left)
        before.left = before.left if before.left & CLOSED else join.result.left
        before.right = after.right if after.left & CLOSED else join.result.right
        return join.correction

    def left_prefix(self, left: uint32_t, length: cython.int) -> uint32_t:
        """The left side of a fragment's first `length` words, or all of it if it has fewer."""
        while self.openings[left >> 1].length > length:
            left = self.openings[left >> 1].parent << 1
        return left & ~CLOSED if self.openings[left >> 1].length == length else left

    def left_length(self, left: uint32_t) -> cython.int:
        return self.openings[left >> 1].length

    def right_suffix(self, right: uint32_t, length: cython.int) -> uint32_t:
        """The context of at most the last `length` words of another."""
        if self.right_length(right) <= length:
            return right
        draft = self.draft_context()
        memcpy(draft, self.context(right), 4 * self.cells)
        length_of(draft, self.cells >> 1)[0] = length
        return self.intern_draft()

    def right_length(self, right: uint32_t) -> cython.int:
        return length_of(self.context(right), self.cells >> 1)[0]

    def common_suffix_length(self, right: uint32_t, other: uint32_t, most: cython.int) -> cython.int:
        most = min(most, self.right_length(other))
        length: cython.int = 0
        while length < most and self.context(right)[length] == self.context(other)[length]:
            length += 1
        return length

    def context(self, context_id: uint32_t) -> ContextPtr:
        """Valid until the next draft."""
        return self.contexts.data() + cast(cython.size_t, context_id) * self.cells

    def step(self, context_id: uint32_t, word: uint32_t) -> StepPtr:
        key = pair_key(context_id, word)
        step = address(self.steps[scramble(key) & CACHE_MASK])
        if step.key != key:
            draft = self.draft_context()
            score = self.model.score(self.context(context_id), word, draft)  # type: ignore[union-attr]
            step[0] = Step(key, score.log10, self.intern_draft() << 1 | score.ignores_left)
        return step

    def cached_join(self, before: uint32_t, after: uint32_t) -> JoinPtr:
        join = address(self.joins[scramble(pair_key(before, after)) & CACHE_MASK])
        if join.before != before or join.after != after:
            join[0] = self.compute_join(before, after)
        return join

    def compute_join(self, before: uint32_t, after: uint32_t) -> Join:
        """One step on from the join with a shorter `after`."""
        opening = self.openings[after >> 1]
        shorter = after & ~CLOSED if after & CLOSED else opening.parent << 1
        join: Join = Join(before, after, 0, Fragment(CLOSED, before >> 1))
        if shorter:
            earlier = self.cached_join(before, shorter)
            join.correction, join.result = earlier.correction, earlier.result
        elif not before & CLOSED:
            join.result = Fragment(before, self.openings[before >> 1].context)

        context_length = self.right_length(join.result.right)
        if after & CLOSED:  # the word after the opening backs off from every context that reaches into `before`
            backoffs = backoffs_of(self.context(join.result.right), self.cells >> 1)
            for length in range(opening.length, context_length):
                join.correction += backoffs[length]
            join.result.left |= CLOSED
        elif context_length < opening.length:  # `before` is out of sight, so the estimate was right
            join.result.right = opening.context
        else:
            join.correction += self.append(address(join.result), opening.word) - opening.estimate
        return join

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
