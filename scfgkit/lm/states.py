"""Scores pieces of a translation whose left context is not yet known (Heafield et al. 2011).

A piece's first words are scored without what will stand before them. Once that is known, their gain is added: the true
score minus the estimate. Both sides of a state are numbered, so joining two states is usually one cache lookup. The
numbers depend on the sentences that came before, so nothing may be ordered by them. All scores are log10.
"""

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.ngrams import ContextPtr, Ngrams, backoffs_of, length_of
from cython.cimports.scfgkit.lm.probing import Bigram, BigramPtr, Join, JoinPtr, PrefixWord, ProbingTables
from cython.cimports.scfgkit.lm.states import (
    ANY_WORD,
    CACHE_BITS,
    CLOSED,
    LEFT,
    NO_WORD,
    Boundary,
    ContextEnd,
    LmState,
    LmStatePtr,
    Transition,
    TransitionPtr,
    WordPrefix,
    cache_key,
    slot_of,
)
from cython.cimports.scfgkit.native.id_map import IdMap, IdSlot, clear_ids, intern, pair_key, scramble
from cython.cimports.scfgkit.native.prefetch import prefetch_line

NO_KEY = cython.declare(uint64_t, (1 << 64) - 1)


class LmScorer:
    def __init__(self, model: Ngrams | None) -> None:
        self.model: Ngrams = model
        self.tables: ProbingTables = None if model is None else model.tables
        self.cells = 1 if model is None else 2 * model.capacity + 1
        self.contexts = vector[uint32_t]()
        self.prefixes = vector[WordPrefix]()
        self.transitions = vector[Transition]()
        self.joins = vector[Join]()
        self.bigrams = vector[Bigram]()
        self.context_ends = vector[ContextEnd]()
        self.path = vector[PrefixWord](self.cells)
        self.scratch = vector[uint32_t](2 * self.cells)
        self.context_ids: IdMap
        self.prefix_ids: IdMap
        self.reset()

    def size(self) -> cython.size_t:
        """The bytes in use that `reset` would free."""
        slots = 2 * (self.context_count + self.prefixes.size())
        return 4 * self.cells * self.context_count + sizeof(WordPrefix) * self.prefixes.size() + sizeof(IdSlot) * slots

    def reset(self) -> cython.int:
        """Forget all states."""
        self.contexts.assign(self.cells, 0)
        self.context_count = 1
        self.prefixes.assign(1, WordPrefix(0, 0, ANY_WORD, 0, 0))
        self.context_ends.assign(1, ContextEnd(NO_WORD, 0))
        clear_ids(address(self.context_ids))
        clear_ids(address(self.prefix_ids))
        self.sentence_start = LmState(0, 0)
        if self.model is not None:
            self.bigrams.assign(1 << CACHE_BITS, Bigram(NO_KEY, 0, False))
            self.transitions.assign(1 << CACHE_BITS, Transition(NO_KEY, 0, 0))
            self.joins.assign(1 << CACHE_BITS, Join(NO_KEY, 0, False))
            self.sentence_start = LmState(CLOSED, self.transition(0, self.model.word_id(b"<s>")).result >> 1)
        return 0

    def advance(self, context_id: ContextPtr, word: uint32_t) -> cython.float:
        """Return the score of a word after a context, and replace `context_id` by the context after the word."""
        if self.model is None:
            return 0
        transition = self.transition(context_id[0], word)
        context_id[0] = transition.result >> 1
        return transition.log10

    def append(self, state: LmStatePtr, word: uint32_t) -> cython.float:
        """Add a word to a state, and return its score."""
        if self.model is None:
            return 0
        transition = self.transition(state.right, word)
        state.right = transition.result >> 1
        if state.left & CLOSED or transition.result & 1:
            state.left |= CLOSED
            return transition.log10
        parent = state.left >> 1
        length = self.prefixes[parent].length + 1
        prefix: uint32_t = intern(address(self.prefix_ids), pair_key(parent, word), self.prefixes.size())
        if prefix == self.prefixes.size():
            first_word = self.prefixes[parent].first_word if parent else word
            self.prefixes.push_back(WordPrefix(parent, word, first_word, transition.log10, length))
        # Once the context has lost the first word, no later word depends on what precedes it: the state closes.
        state.left = prefix << 1 | (self.right_length(state.right) < length or length == self.model.order - 1)
        return transition.log10

    def gain(self, right: uint32_t, left: uint32_t) -> cython.float:
        """How much the estimates of a state's first words change when they follow a context."""
        if not (right and left):
            return 0
        bigram = self.bigram(self.context_ends[right].last_word, self.prefixes[left >> 1].first_word)
        if bigram.is_maximal:
            return bigram.gain + self.context_ends[right].longer_backoffs
        return self.cached_join(right, left).gain

    def boundary(self, side: cython.int, words: uint32_t, score: cython.float) -> Boundary:
        if side == LEFT:
            return Boundary(words, self.prefixes[words >> 1].first_word if words else NO_WORD, 0, score)
        return Boundary(words, self.context_ends[words].last_word, self.context_ends[words].longer_backoffs, score)

    def prefetch_boundary(self, side: cython.int, words: uint32_t) -> cython.void:
        """Like the next three, this requests the memory that the method of that name will read."""
        if side == LEFT:
            prefetch_line(self.prefixes.data() + (words >> 1))
        else:
            prefetch_line(self.context_ends.data() + words)

    def prefetch_bigram(self, last_word: uint32_t, first_word: uint32_t) -> cython.void:
        if self.tables is not None and max(last_word, first_word) < ANY_WORD:
            self.tables.prefetch_bigram(last_word, first_word)

    def prefetch_states(self, right: uint32_t, left: uint32_t) -> cython.void:
        prefetch_line(self.context(right))
        prefetch_line(self.context(right + 1) - 1)
        prefetch_line(self.prefixes.data() + (left >> 1))

    def prefetch_join(self, right: uint32_t, left: uint32_t) -> cython.void:
        if self.tables is not None:
            self.tables.prefetch_join(self.context(right), self.path.data(), self.read_path(left))

    def join(self, before: LmStatePtr, after: LmState) -> cython.float:
        """Add `after` to `before`, and return the gain."""
        if after.left == 0:
            return 0
        if before.right == 0:
            before.left = before.left or after.left
            before.right = after.right
            return 0
        bigram = self.bigram(self.context_ends[before.right].last_word, self.prefixes[after.left >> 1].first_word)
        if bigram.is_maximal:
            gain = bigram.gain + self.context_ends[before.right].longer_backoffs
            if not before.left & CLOSED:
                self.append_prefix(before, after.left >> 1)
            before[0] = LmState(before.left | CLOSED, after.right)
            return gain
        join = self.cached_join(before.right, after.left)
        if join.sees_through or not before.left & CLOSED:
            self.append_prefix(before, after.left >> 1)
        if not join.sees_through:
            before[0] = LmState(before.left | CLOSED, after.right)
        return join.gain

    def backoff_beyond(self, right: uint32_t, prefix: uint32_t) -> cython.float:
        """The gain of the word after a closed prefix: the backoffs of the suffixes of `right` that are longer."""
        return backoffs_from(self.context(right), self.cells >> 1, self.prefixes[prefix].length)

    def append_prefix(self, state: LmStatePtr, prefix: uint32_t) -> cython.int:
        if prefix:
            self.append_prefix(state, self.prefixes[prefix].parent)
            self.append(state, self.prefixes[prefix].word)
        return 0

    def right_length(self, right: uint32_t) -> cython.int:
        return length_of(self.context(right), self.cells >> 1)[0]

    def context(self, context_id: uint32_t) -> ContextPtr:
        """The pointer is valid until the next call of `draft_context`."""
        return self.contexts.data() + cast(cython.size_t, context_id) * self.cells

    def transition(self, context_id: uint32_t, word: uint32_t) -> TransitionPtr:
        key = cache_key(context_id, word)
        transition = address(self.transitions[slot_of(key)])
        if transition.key != key:
            draft = self.draft_context()
            score = self.model.score(self.context(context_id), word, draft)
            transition[0] = Transition(key, score.log10, self.intern_draft() << 1 | score.ignores_left)
        return transition

    def bigram(self, last_word: uint32_t, first_word: uint32_t) -> BigramPtr:
        key = cache_key(last_word, first_word)
        bigram = address(self.bigrams[slot_of(key)])
        if bigram.key != key:
            self.score_bigram(bigram, last_word, first_word)
        return bigram

    def score_bigram(self, bigram: BigramPtr, last_word: uint32_t, first_word: uint32_t) -> cython.int:
        bigram.key = NO_KEY
        if last_word == NO_WORD or first_word == NO_WORD:
            bigram.gain, bigram.is_maximal = 0, last_word == NO_WORD
        elif first_word == ANY_WORD:
            context_id = self.transition(0, last_word).result >> 1
            bigram.gain, bigram.is_maximal = backoffs_from(self.context(context_id), self.cells >> 1, 0), True
        elif self.tables is None or not self.tables.score_bigram(bigram, last_word, first_word):
            estimate = self.transition(0, first_word).log10
            context_id = self.transition(0, last_word).result >> 1
            score = self.model.score(self.context(context_id), first_word, self.scratch.data())
            bigram.gain = score.log10 - estimate
            bigram.is_maximal = score.ignores_left and length_of(self.scratch.data(), self.cells >> 1)[0] <= 1
        bigram.key = cache_key(last_word, first_word)
        return 0

    def cached_join(self, right: uint32_t, left: uint32_t) -> JoinPtr:
        key = cache_key(right, left)
        join = address(self.joins[slot_of(key)])
        if join.key != key:
            self.score_join(join, right, left)
            join.key = key
        return join

    def score_join(self, join: JoinPtr, right: uint32_t, left: uint32_t) -> cython.int:
        """Score a prefix's words after the context `right`, up to the last word that the context can affect."""
        join[0] = Join(NO_KEY, 0, False)
        if left == 0:
            return 0
        context, length, path = self.context(right), self.read_path(left), self.path.data()
        if self.tables is not None and self.tables.score_join(join, context, path, length, left & CLOSED):
            return 0
        join[0] = Join(NO_KEY, 0, False)
        for index in range(length):
            next_context = self.scratch.data() + (index & 1) * self.cells
            join.gain += self.model.score(context, path[index].word, next_context).log10 - path[index].estimate
            context = next_context
            if length_of(context, self.cells >> 1)[0] <= index + 1:
                return 0
        if left & CLOSED:  # the word after the prefix backs off from every context that reaches further left
            join.gain += backoffs_from(context, self.cells >> 1, length)
        else:
            join.sees_through = True
        return 0

    def read_path(self, left: uint32_t) -> cython.int:
        """Put a prefix's words into `path`, and return their number."""
        node = left >> 1
        length = self.prefixes[node].length
        for index in range(length - 1, -1, -1):
            self.path[index] = PrefixWord(self.prefixes[node].word, self.prefixes[node].estimate)
            node = self.prefixes[node].parent
        return length

    def draft_context(self) -> ContextPtr:
        """Room for a new context, which `intern_draft` keeps unless it is already known."""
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
        if context_id == self.context_count:
            self.context_count += 1
            self.context_ends.push_back(ContextEnd(draft[0], backoffs_from(draft, self.cells >> 1, 1)))
        return context_id


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def backoffs_from(context: ContextPtr, capacity: cython.int, length: cython.int) -> cython.float:
    """The sum of the backoffs of the context's suffixes that are longer than `length`."""
    total: cython.float = 0
    for index in range(length, length_of(context, capacity)[0]):
        total += backoffs_of(context, capacity)[index]
    return total
