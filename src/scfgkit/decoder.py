"""Joins the stages for a sentence: match, parse and search, then read the forest."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from os import PathLike as OsPathLike
from typing import Self, Unpack

from scfgkit.errors import ConfigError, InputError, NoParseError
from scfgkit.files.reading import NOT_UTF8, PathLike, split_words
from scfgkit.model.defaults import model_of_grammars
from scfgkit.model.model import Model
from scfgkit.model.moses_ini import read_moses_ini
from scfgkit.options import (
    DEFAULT_MAX_LENGTH,
    LONGEST_SENTENCE,
    Options,
    check_options,
    warn_of_unused_rules,
    with_options,
)
from scfgkit.parse.compressed import CompressedParser
from scfgkit.parse.matched import MatchedSentence
from scfgkit.parse.rule_book import RuleBook
from scfgkit.parse.sentence import Sentence
from scfgkit.search.cube import CubeSearch
from scfgkit.search.grouping import GroupingSearch
from scfgkit.search.pruning import Pruning, ever_wider
from scfgkit.search.reading_out import TranslationReader
from scfgkit.search.translation import Translation

SEARCHES: dict[str, type[GroupingSearch | CubeSearch]] = {"grouping": GroupingSearch, "cube": CubeSearch}
TIE = 1e-9


class Decoder:
    """Translates sentences with one model. Threads may share it, but take turns; see `translate_all`."""

    def __init__(
        self, grammars: PathLike | Sequence[PathLike], *, lm: PathLike | None = None, **options: Unpack[Options]
    ) -> None:
        """Decode with stores or text tables and a KenLM model. Glue and weights are supplied where none are given."""
        check_options(options)
        paths = [grammars] if isinstance(grammars, str | OsPathLike) else list(grammars)
        self._set_up(model_of_grammars(paths, lm), options)

    @classmethod
    def from_config(cls, config: PathLike, **options: Unpack[Options]) -> Self:
        """Decode as a moses.ini says."""
        check_options(options)
        return cls._of_model(read_moses_ini(config).model, options)

    @property
    def weights(self) -> dict[str, tuple[float, ...]]:
        """A copy of the weights in use. A sparse feature that is absent has the weight 0."""
        return dict(self._model.weights)

    def translate(self, sentence: str) -> Translation:
        """The best translation. Raises NoParseError if there is none, and InputError if the sentence is refused."""
        if found := self.n_best(sentence, 1):
            return found[0]
        if split_words(sentence):
            raise NoParseError("the grammar has no parse for this sentence")
        return Translation("", 0.0, {name: (0.0,) * len(self._model.weights[name]) for name in self._model.dense})

    def n_best(self, sentence: str, n: int, *, distinct: bool = False) -> list[Translation]:
        """The `n` best derivations, or with `distinct` the best of the `n` best texts. Empty if there is no parse."""
        if n < 1:
            raise ConfigError(f"the size of an n-best list must be 1 or more, not {n}")
        words = self._words(sentence)
        with self._lock:
            try:
                found = self._decode(words, n, distinct)
            except MemoryError:
                raise InputError("there is not enough memory for this sentence; lower the limits") from None
        return found if words else [translation for translation in found if not translation.text]

    def translate_all(
        self, sentences: Iterable[str], *, n: int = 1, distinct: bool = False, threads: int = 1
    ) -> Iterator[list[Translation] | InputError]:
        """For each sentence in order, as soon as it is ready: its n-best list, or why it was refused.

        With several `threads`, forked processes share the mapped stores and language model. The results are the same.
        """
        if threads < 1:
            raise ConfigError(f"the number of threads must be 1 or more, not {threads}")
        job = partial(self._n_best_or_refusal, n=n, distinct=distinct)
        if threads == 1:
            return (job(sentence) for sentence in sentences)
        from scfgkit.workers import map_in_order  # slow to import

        return map_in_order(job, sentences, threads)

    @classmethod
    def _of_model(cls, model: Model, options: Options) -> Self:
        decoder = cls.__new__(cls)
        decoder._set_up(model, options)
        return decoder

    def _set_up(self, model: Model, options: Options) -> None:
        warn_of_unused_rules(model)
        self._model = with_options(model, options)
        self._search = options.get("search") or "grouping"
        max_length = options.get("max_length")
        self._max_length = DEFAULT_MAX_LENGTH if max_length is None else max_length or LONGEST_SENTENCE
        self._book = RuleBook(self._model)
        self._lock = threading.Lock()

    def _n_best_or_refusal(self, sentence: str, n: int, distinct: bool) -> list[Translation] | InputError:
        try:
            return self.n_best(sentence, n, distinct=distinct)
        except InputError as error:
            return error

    def _words(self, sentence: str) -> list[str]:
        try:
            sentence.encode()
        except UnicodeEncodeError:
            raise InputError(NOT_UTF8) from None
        words = split_words(sentence)
        if len(words) > self._max_length:
            raise InputError(f"the sentence has {len(words)} words, above the maximum length of {self._max_length}")
        return words

    def _decode(self, words: list[str], n: int, distinct: bool) -> list[Translation]:
        matched = MatchedSentence(self._book, Sentence(words))
        passes: Iterable[Pruning] = [Pruning.at(self._model.limits)]
        if self._search == "grouping":
            passes = ever_wider(self._model, len(words), matched.target_count, n)
        found: list[Translation] = []
        for pruning in passes:
            search = SEARCHES[self._search](matched, pruning, keeps_arcs=n > 1)
            chart = CompressedParser(matched, self._model.limits.rule_limit).parse(search)
            found = _keeping_first(found, list(islice(TranslationReader(search, chart, distinct), n)), n)
            if len(found) == n or not search.has_pruned:
                break
        return found


def _keeping_first(narrow: list[Translation], wide: list[Translation], n: int) -> list[Translation]:
    """The wider search's list, led by the narrower one's best unless that is beaten.

    So asking for more translations doesn't change which of several tied ones comes first.
    """
    if not narrow or (wide and wide[0].score > narrow[0].score + TIE):
        return wide
    twin = next((translation for translation in wide if translation.text == narrow[0].text), None)
    return [narrow[0], *[translation for translation in wide if translation is not twin]][:n]
