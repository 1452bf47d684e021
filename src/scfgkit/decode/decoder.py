"""The decoder, as users of the library see it."""

import math
import os
import threading
import weakref
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Self, TypeVar, Unpack, cast

from scfgkit.config.loading import read_config
from scfgkit.decode.coverage import CoverageWatch
from scfgkit.decode.options import (
    DEFAULT_MAX_LENGTH,
    LONGEST_SENTENCE,
    Options,
    check_options,
    method_of,
    warn_of_pitfalls,
    with_options,
)
from scfgkit.decode.translating import Outcome, count_derivations, translate
from scfgkit.derivations.translation import Translation, notebooks_of
from scfgkit.errors import ConfigError, InputError, NoParseError, UnreachableError
from scfgkit.files.reading import PathLike
from scfgkit.files.sizes import parse_size
from scfgkit.hypergraph.forest import DEFAULT_MEMORY, Forced, Forest, check_whole_number
from scfgkit.inputs.lattice import Lattice
from scfgkit.model.defaults import model_of_grammars
from scfgkit.model.model import Model
from scfgkit.parse.rule_book import RuleBook
from scfgkit.rules.dialects import Dialect

if TYPE_CHECKING:
    from scfgkit.forest.hypergraph import Hypergraph

Result = TypeVar("Result")
Paths = PathLike | Sequence[PathLike]

_IN_THE_MODEL = ("weights", "features")  # options that may name what only this machine has

_decoders: "weakref.WeakSet[Decoder]" = weakref.WeakSet()


class Decoder:
    """Translates sentences with one model. Threads may share it, but take turns; see `translate_all`."""

    def __init__(
        self, grammars: Paths, *, lm: Paths | None = None, dialect: Dialect | None = None, **options: Unpack[Options]
    ) -> None:
        """Decode with stores or text tables and KenLM models. Glue and weights are supplied where none are given.

        With the `dialect` "joshua", bare scores in the Hiero layout are negated.
        """
        check_options(options)
        self._set_up(model_of_grammars(_as_list(grammars), _as_list(lm or []), dialect), options)

    @classmethod
    def from_config(cls, config: PathLike, **options: Unpack[Options]) -> Self:
        """Decode as a moses.ini, cdec.ini or joshua.config says."""
        check_options(options)
        return cls._of_model(read_config(config).model, options)

    @property
    def weights(self) -> dict[str, tuple[float, ...]]:
        """A copy of the weights in use. A sparse feature that is absent has the weight 0."""
        return dict(self._model.weights)

    def translate(self, sentence: str) -> Translation:
        """The best translation. Raises NoParseError if there is none, and InputError if the sentence is refused."""
        outcome = self._translate(sentence, 1, False)
        if found := self._noted(outcome):
            return found[0]
        if outcome.word_count:
            raise NoParseError("the grammar has no parse for this sentence")
        return Translation("", 0.0, {name: (0.0,) * len(self._model.weights[name]) for name in self._model.dense})

    def n_best(self, sentence: str, n: int, *, distinct: bool = False) -> list[Translation]:
        """The `n` best derivations, or with `distinct` the best of the `n` best texts. Empty if there is no parse."""
        try:
            return self._noted(self._translate(sentence, n, distinct))
        except UnreachableError:
            return []

    def parse(self, sentence: str, *, rule_limit: int = 0, memory: int | str = DEFAULT_MEMORY) -> Forest:
        """All derivations within the span and table limits, or those of each span's best `rule_limit` productions.

        The forest is built when first needed, and raises InputError if that would take more than `memory`.
        """
        check_whole_number("rule limit", rule_limit, 0)
        lattice, size = self._read(sentence), parse_size(memory)

        def build() -> "Hypergraph":
            from scfgkit.forest.building import forced_graph, free_graph  # few runs need it

            if lattice.target is not None:
                return forced_graph(self._model, self._unary, lattice, lattice.target, size)[0]
            return free_graph(self._model, self._unary, lattice, rule_limit, size)

        if rule_limit or lattice.target is not None:
            return Forest(build)
        return Forest(build, lambda: self._with_book(lambda book: count_derivations(book, lattice)))

    def force(self, source: str, target: str, *, memory: int | str = DEFAULT_MEMORY) -> Forced:
        """The derivations of `source` that write `target`, under no limit but the span limit.

        Raises UnreachableError if there is none.
        """
        inputs = replace(self._model.inputs, has_references=False)
        forest = self._forced(inputs.read(source, self._max_length), inputs.read_target(target), memory)
        return Forced(forest.k_best(1)[0], forest.total, forest)

    def translate_all(
        self,
        sentences: Iterable[str],
        *,
        n: int = 1,
        distinct: bool = False,
        threads: int = 1,
        scheduler: str | None = None,
    ) -> Generator[list[Translation] | InputError, None, None]:
        """For each sentence in order, as soon as it is ready: its n-best list, or why it was refused.

        With several `threads`, forked processes share the mapped stores and language model. With the address of a Dask
        `scheduler`, its workers translate instead. The results are the same.
        """
        if threads < 1:
            raise ConfigError(f"the number of threads must be 1 or more, not {threads}")
        job = partial(self._outcome_or_refusal, n=n, distinct=distinct)
        outcomes = (job(sentence) for sentence in sentences)
        if scheduler is not None:
            from scfgkit.cluster.client import map_on_cluster  # slow to import

            options = cast(Options, {name: value for name, value in self._options.items() if name not in _IN_THE_MODEL})
            outcomes = map_on_cluster(partial(_job_on_worker, options, n, distinct), self._model, sentences, scheduler)
        elif threads > 1:
            from scfgkit.decode.workers import map_in_order  # slow to import

            outcomes = map_in_order(job, sentences, threads)
        with closing(outcomes):
            for outcome in outcomes:
                yield outcome if isinstance(outcome, InputError) else self._noted(outcome)
        self._coverage.finish()

    @classmethod
    def _of_model(cls, model: Model, options: Options) -> Self:
        decoder = cls.__new__(cls)
        decoder._set_up(model, options)
        return decoder

    def _set_up(self, model: Model, options: Options) -> None:
        self._model = with_options(model, options)
        warn_of_pitfalls(self._model)
        self._options = options
        self._method = method_of(options)
        max_length = options.get("max_length")
        self._max_length = DEFAULT_MAX_LENGTH if max_length is None else max_length or LONGEST_SENTENCE
        book = RuleBook(self._model)
        self._book: RuleBook | None = book
        self._unary = book.unary
        self._coverage = CoverageWatch(self._model)
        self._lock = threading.Lock()
        _decoders.add(self)

    def _read(self, sentence: str) -> Lattice:
        return self._model.inputs.read(sentence, self._max_length)

    def _with_book(self, work: Callable[[RuleBook], Result]) -> Result:
        """The book is taken out while in use, so a child that is forked meanwhile makes itself a new one."""
        with self._lock:
            book, self._book = self._book or RuleBook(self._model, unary=self._unary), None
            try:
                return work(book)
            except MemoryError:
                raise InputError("there is not enough memory for this sentence; lower the limits") from None
            finally:
                self._book = book

    def _translate(self, sentence: str, n: int, distinct: bool) -> Outcome:
        if n < 1:
            raise ConfigError(f"the size of an n-best list must be 1 or more, not {n}")
        lattice = self._read(sentence)
        if lattice.target is None:
            outcome = self._with_book(lambda book: translate(book, lattice, self._method, n, distinct))
        else:
            outcome = Outcome(self._forced(lattice, lattice.target, DEFAULT_MEMORY).k_best(n, distinct=distinct), 0, [])
        for notebook in notebooks_of(outcome.translations):  # so that the outcome is quick to send; see `_noted`
            notebook.detach(len(self._model.tables))
        return outcome

    def _forced(self, lattice: Lattice, target: list[str], memory: int | str) -> Forest:
        from scfgkit.forest.building import forced_graph  # few runs need them
        from scfgkit.forest.unreachable import unreachable

        graph, unwritten = forced_graph(self._model, self._unary, lattice, target, parse_size(memory))
        if graph.total == -math.inf:
            raise unreachable(graph, lattice, target, unwritten)
        return Forest(lambda: graph)

    def _outcome_or_refusal(self, sentence: str, n: int, distinct: bool) -> Outcome | InputError:
        try:
            return self._translate(sentence, n, distinct)
        except InputError as error:
            return error

    def _noted(self, outcome: Outcome) -> list[Translation]:
        self._coverage.note(outcome.word_count, outcome.unknown_words)
        for notebook in notebooks_of(outcome.translations):
            notebook.attach(self._model.tables)
        return outcome.translations


def _job_on_worker(options: Options, n: int, distinct: bool, model: Model) -> Callable[[str], Outcome | InputError]:
    return partial(Decoder._of_model(model, options)._outcome_or_refusal, n=n, distinct=distinct)


def _as_list(paths: Paths) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def _renew_locks() -> None:
    """The thread that holds one does not exist in a forked child."""
    for decoder in _decoders:
        decoder._lock = threading.Lock()


os.register_at_fork(after_in_child=_renew_locks)
