"""One word's probability in a context, from KenLM.

Calling the loaded model's C++ methods is several times faster than the package's Python methods, and also tells whether
a longer context could match. If the package isn't laid out as abi.pxd says, the Python methods give the same scores.
"""

import functools
import os

import cython
import kenlm
from cython import NULL, cast, sizeof
from cython.cimports.libc.math import fabsf
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.abi import WrappedModel, WrappedModelPtr
from cython.cimports.scfgkit.lm.ngrams import UNKNOWN_WORD, ContextPtr, WordScore, backoffs_of, length_of
from cython.cimports.scfgkit.lm.probing import MAX_FLOAT_SCORE, probing_tables_of

from scfgkit.files.reading import PathLike, file_errors
from scfgkit.lm.arpa import LOG10_OF_ZERO
from scfgkit.lm.loader import load_kenlm
from scfgkit.log import logger

PROBE_WORDS = [b"<s>", b"the", b"a", b",", b"<unk>", b".", b"</s>"]


class Ngrams:
    """What the search needs from a language model."""

    def word_id(self, word: bytes) -> uint32_t:
        raise NotImplementedError

    def score(self, context: ContextPtr, word: uint32_t, next_context: ContextPtr) -> WordScore:
        raise NotImplementedError


class NgramModel(Ngrams):
    """One KenLM model. Its scores are always finite, since the searches subtract them from each other."""

    def __init__(self, path: PathLike, allow_native: bool = True) -> None:
        self.path = os.fspath(path)
        self.stamp = stamp_of(path)
        self.model = load_kenlm(path)
        self.order = self.model.order
        self.word_ids = {b"<unk>": UNKNOWN_WORD}  # only for the public calls, which take strings
        self.words = ["<unk>"]
        if allow_native and has_expected_layout(self.model):
            self.native = cast(WrappedModelPtr, cast(cython.p_void, self.model)).model
            self.capacity = self.native.context_bytes // 8
            if self.agrees_with_public_calls():
                self.tables = probing_tables_of(self.native)
                return
        if allow_native:
            logger.warning("this build of kenlm is not laid out like version 0.3.0, so decoding will be slower")
        self.native = NULL
        self.capacity = self.order - 1

    def is_unchanged(self, folder: str = "") -> bool:
        """Whether `path`, which starts from `folder`, still names the file that was loaded."""
        return stamp_of(os.path.join(folder, self.path)) == self.stamp

    def word_id(self, word: bytes) -> uint32_t:
        if b"\0" in word:
            return UNKNOWN_WORD
        if self.native != NULL:
            return self.native.vocabulary.word_id(word)
        if word not in self.word_ids and word in self.model:
            self.word_ids[word] = len(self.words)
            self.words.append(word.decode())
        return self.word_ids.get(word, UNKNOWN_WORD)

    def score(self, context: ContextPtr, word: uint32_t, next_context: ContextPtr) -> WordScore:
        if self.native == NULL:
            return self.score_publicly(context, word, next_context)
        result = self.native.score(context, word, next_context)
        # A binary model is too big to check on loading. One sum tests the score and the next context's backoffs.
        total = result.log10
        for index in range(self.order - 1):
            total += backoffs_of(next_context, self.capacity)[index]
        if not fabsf(total) < MAX_FLOAT_SCORE:
            result.log10 = make_finite(self, result.log10, result.matched, context, next_context)
        return WordScore(result.log10, result.ignores_left)

    def score_publicly(self, context: ContextPtr, word: uint32_t, next_context: ContextPtr) -> WordScore:
        """Score through kenlm's Python methods. A context keeps all its order - 1 words, and its backoffs are 0."""
        state, next_state = kenlm.State(), kenlm.State()
        self.model.NullContextWrite(state)
        length: cython.int = length_of(context, self.capacity)[0]
        for index in reversed(range(length)):
            self.model.BaseScore(state, self.words[context[index]], next_state)
            state, next_state = next_state, state
        length = min(length + 1, self.capacity)
        length_of(next_context, self.capacity)[0] = length
        for index in range(length):
            next_context[index] = context[index - 1] if index else word
            backoffs_of(next_context, self.capacity)[index] = 0
        return WordScore(finite_score(self, self.model.BaseScore(state, self.words[word], next_state)), False)

    def score_text(self, words: list[bytes | None]) -> tuple[float, int]:
        """The log10 probability of some words, and how many are unknown. None is the start marker."""
        cells: cython.int = 2 * self.capacity + 1
        contexts: vector[uint32_t] = vector[uint32_t](2 * cells)
        context = contexts.data()
        next_context = context + cells
        total: cython.double = 0
        unknown = 0
        for word in words:
            word_id = self.word_id(word or b"<s>")
            if word is None:
                length_of(context, self.capacity)[0] = 0
            log10 = self.score(context, word_id, next_context).log10
            total += 0 if word is None else log10
            unknown += word_id == UNKNOWN_WORD
            context, next_context = next_context, context
        return total, unknown

    def agrees_with_public_calls(self) -> bool:
        cells: cython.int = 2 * self.capacity + 1
        contexts: vector[uint32_t] = vector[uint32_t](cells * (len(PROBE_WORDS) + 1))
        context = contexts.data()
        expected = self.model.full_scores(b" ".join(PROBE_WORDS), bos=False, eos=False)
        for word, (log10, matched, is_unknown) in zip(PROBE_WORDS, expected, strict=True):
            word_id = self.word_id(word)
            if (word_id == UNKNOWN_WORD) != is_unknown:
                return False
            result = self.native.score(context, word_id, context + cells)
            context += cells
            if (repr(result.log10), result.matched, context[0]) != (repr(log10), matched, word_id):  # NaN too
                return False
            if length_of(context, self.capacity)[0] > matched:
                return False
        return True


def stamp_of(path: PathLike) -> tuple[int, int, int]:
    with file_errors("read", path):
        status = os.stat(path)
    return status.st_ino, status.st_size, status.st_mtime_ns


@cython.cfunc
def make_finite(
    model: NgramModel, log10: cython.float, matched: cython.int, context: ContextPtr, next_context: ContextPtr
) -> cython.float:
    """Mend the backoffs of `next_context`, and return the score as if the matched n-gram's had been finite."""
    backoffs = backoffs_of(next_context, model.capacity)
    index: cython.int
    for index in range(model.order - 1):
        backoffs[index] = (
            finite_score(model, backoffs[index]) if index < length_of(next_context, model.capacity)[0] else 0
        )
    if fabsf(log10) < MAX_FLOAT_SCORE:
        return log10
    log10 = finite_score(model, log10)
    for index in range(matched - 1, length_of(context, model.capacity)[0]):
        log10 += backoffs_of(context, model.capacity)[index]
    return log10


@cython.cfunc
def finite_score(model: NgramModel, log10: cython.float) -> cython.float:
    if fabsf(log10) < MAX_FLOAT_SCORE:
        return log10
    if not log10 < 0:
        warn_of_undefined_scores(model.path)
    return LOG10_OF_ZERO


@functools.cache
def warn_of_undefined_scores(path: str) -> None:
    """The cache limits this to one warning for each model."""
    logger.warning("%s: the model holds NaN or +inf, which counts as %d; train it again", path, LOG10_OF_ZERO)


@cython.cfunc
def has_expected_layout(model: object) -> cython.bint:
    """Whether the model is laid out as abi.pxd says. No pointer is followed before the earlier tests have passed."""
    if type(model).__basicsize__ != sizeof(WrappedModel):
        return False
    wrapped = cast(WrappedModelPtr, cast(cython.p_void, model))
    path, order = model.path, model.order  # type: ignore[attr-defined]
    if wrapped.path != cast(cython.p_void, path) or wrapped.model.vocabulary != wrapped.vocabulary:
        return False
    size = wrapped.model.context_bytes
    return wrapped.model.order == order and size % 8 == 4 and order - 1 <= size // 8 < 255
