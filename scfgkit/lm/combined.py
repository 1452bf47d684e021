"""Several language models as one, whose scores are their weighted sum."""

import cython
from cython import cast
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.ngrams import ContextPtr, NgramModel, Ngrams, WordScore, backoffs_of, length_of


@cython.cclass
class CombinedModel(Ngrams):
    """A context holds as many words as any of the models needs. Each model rebuilds its own context from them."""

    models: list[NgramModel]
    shares: vector[cython.double]
    ids: dict[tuple[int, ...], int]
    ids_in_models: vector[uint32_t]  # at word * len(models) + i: the word's id in model i
    scratch: vector[uint32_t]

    def __init__(self, models: list[NgramModel], shares: list[float]) -> None:
        self.models = models
        self.shares = shares
        self.order = max([model.order for model in models])
        self.capacity = self.order - 1
        self.ids = {}
        model: NgramModel
        for model in models:
            self.scratch.resize(max(self.scratch.size(), cast(cython.size_t, 4 * model.capacity + 2)))

    @cython.cfunc
    @cython.exceptval(0, check=True)
    def word_id(self, word: bytes) -> uint32_t:
        model: NgramModel
        word_ids = []
        for model in self.models:
            word_ids.append(model.word_id(word))
        if tuple(word_ids) not in self.ids:
            self.ids[tuple(word_ids)] = len(self.ids)
            for id_in_model in word_ids:
                self.ids_in_models.push_back(id_in_model)
        return self.ids[tuple(word_ids)]

    @cython.cfunc
    def score(self, context: ContextPtr, word: uint32_t, next_context: ContextPtr) -> WordScore:
        total: WordScore = WordScore(0, True)
        length: cython.int = length_of(context, self.capacity)[0]
        next_length: cython.int = 0
        for position in range(self.capacity):
            next_context[position] = context[position - 1] if position else word
            backoffs_of(next_context, self.capacity)[position] = 0
        count: cython.size_t = self.shares.size()
        for index in range(count):
            model: NgramModel = self.models[index]
            before = self.scratch.data()
            after = before + 2 * model.capacity + 1
            length_of(before, model.capacity)[0] = 0
            for position in range(min(length, model.order - 1) - 1, -1, -1):
                model.score(before, self.ids_in_models[context[position] * count + index], after)
                before, after = after, before
            score = model.score(before, self.ids_in_models[word * count + index], after)
            total.log10 += self.shares[index] * score.log10
            total.ignores_left = total.ignores_left and (score.ignores_left or length >= model.order - 1)
            for position in range(length_of(after, model.capacity)[0]):
                next_length = max(next_length, position + 1)
                backoff = backoffs_of(after, model.capacity)[position]
                backoffs_of(next_context, self.capacity)[position] += self.shares[index] * backoff
        length_of(next_context, self.capacity)[0] = next_length
        return total
