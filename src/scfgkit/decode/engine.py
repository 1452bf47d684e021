"""What does the work behind a Decoder, the commands and tuning. It trusts its arguments."""

import math
import os
import threading
import weakref
from collections.abc import Callable, Generator, Iterable
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from scfgkit.decode.coverage import CoverageWatch
from scfgkit.decode.options import LONGEST_SENTENCE, Options, warn_of_pitfalls, with_options
from scfgkit.decode.translating import Outcome, count_derivations, translate
from scfgkit.derivations.translation import Translation, notebooks_of
from scfgkit.errors import InputError, NoParseError, UnreachableError
from scfgkit.files.sizes import parse_size
from scfgkit.hypergraph.forest import DEFAULT_MEMORY, LONGEST_LIST, Forced, Forest
from scfgkit.inputs.lattice import Lattice
from scfgkit.inputs.restoring import restored
from scfgkit.inputs.spaces import SpaceWatch
from scfgkit.model.model import Model
from scfgkit.parse.rule_book import RuleBook

if TYPE_CHECKING:
    from scfgkit.forest.hypergraph import Hypergraph

Result = TypeVar("Result")

FOREST_BYTES = parse_size(DEFAULT_MEMORY)

_engines: "weakref.WeakSet[Engine]" = weakref.WeakSet()


class Engine:
    """A model with the options applied, and its rule cache. Decoder documents the methods that the two share."""

    def __init__(self, model: Model, options: Options) -> None:
        self.model = with_options(model, options)
        self.options = options
        warn_of_pitfalls(self.model)
        book = RuleBook(self.model)
        self.book: RuleBook | None = book  # None while in use
        self._unary = book.unary
        self._coverage = CoverageWatch(self.model)
        self._spaces = SpaceWatch()
        self._lock = threading.Lock()
        _engines.add(self)

    def files(self, sentences: Iterable[str] = ()) -> list[str]:
        """All that may be read to translate `sentences`, with the grammars that their <seg> tags name."""
        paths = [*self.model.files, *(os.fspath(table.store.folder) for table in self.model.tables)]
        for sentence in sentences if self.model.inputs.segments else ():
            with suppress(InputError):
                for path in self.read(sentence).grammars:
                    paths += [path, os.path.join(self.model.sentence_tables.folder, path)]
        return [path for path in paths if os.path.exists(path)]

    def read(self, sentence: str) -> Lattice:
        return self.model.inputs.read(sentence, self.options.max_length or LONGEST_SENTENCE)

    def translate(self, sentence: str) -> Translation:
        outcome = self._outcome(sentence, 1, False)
        if found := self._received(outcome):
            return found[0]
        if outcome.word_count:
            raise NoParseError("the grammar has no parse for this sentence")
        return Translation("", 0.0, {name: (0.0,) * len(self.model.weights[name]) for name in self.model.dense})

    def n_best(self, sentence: str, n: int, distinct: bool = False) -> list[Translation]:
        try:
            return self._received(self._outcome(sentence, n, distinct))
        except UnreachableError:
            return []

    def translate_all(
        self, sentences: Iterable[str], n: int, distinct: bool, threads: int, scheduler: str | None = None
    ) -> Generator[list[Translation] | InputError, None, None]:
        job = partial(self._outcome_or_refusal, n=n, distinct=distinct)
        outcomes = (job(sentence) for sentence in sentences)
        if scheduler is not None:
            from scfgkit.cluster.client import map_on_cluster  # Dask is optional, and slow to import

            # The model has these two already, and a worker may lack the weights file.
            options = replace(self.options, weights=None, features={})
            outcomes = map_on_cluster(partial(_job_on_worker, options, n, distinct), self.model, sentences, scheduler)
        elif threads > 1:
            from scfgkit.decode.workers import map_in_order  # multiprocessing would add 4% to start-up

            outcomes = map_in_order(job, sentences, threads)
        with closing(outcomes):
            for outcome in outcomes:
                yield outcome if isinstance(outcome, InputError) else self._received(outcome)
        self._coverage.finish()

    def parse(self, sentence: str, rule_limit: int = 0, memory: int = FOREST_BYTES) -> Forest:
        lattice = self.read(sentence)

        def build() -> "Hypergraph":
            from scfgkit.forest.building import forced_graph, free_graph  # few runs need it

            if lattice.target is not None:
                return forced_graph(self.model, self._unary, lattice, lattice.target, memory)[0]
            return free_graph(self.model, self._unary, lattice, rule_limit, memory)

        if rule_limit or lattice.target is not None:
            return Forest(build)
        return Forest(build, lambda: self.with_book(lambda book: count_derivations(book, lattice)))

    def force(self, source: str, target: str, memory: int = FOREST_BYTES) -> Forced:
        inputs = replace(self.model.inputs, has_references=False)
        lattice = inputs.read(source, self.options.max_length or LONGEST_SENTENCE)
        forest = self.forced_forest(lattice, inputs.read_target(target), memory)
        return Forced(restored(forest.k_best(1)[0], lattice, inputs), forest.total, forest)

    def forced_forest(self, lattice: Lattice, target: list[str], memory: int = FOREST_BYTES) -> Forest:
        """Raises UnreachableError if it would be empty."""
        from scfgkit.forest.building import forced_graph  # few runs need them
        from scfgkit.forest.unreachable import unreachable

        graph, unwritten = forced_graph(self.model, self._unary, lattice, target, memory)
        if graph.total == -math.inf:
            raise unreachable(graph, lattice, target, unwritten)
        return Forest(lambda: graph)

    def with_book(self, work: Callable[[RuleBook], Result]) -> Result:
        """The book is taken out while in use, so a child that is forked meanwhile makes itself a new one."""
        with self._lock:
            book, self.book = self.book or RuleBook(self.model, unary=self._unary), None
            try:
                return work(book)
            except MemoryError:
                raise InputError("there is not enough memory for this sentence; lower the limits") from None
            finally:
                self.book = book

    def _outcome(self, sentence: str, n: int, distinct: bool) -> Outcome:
        """It may be made in a worker, so it is detached from the stores until `_received`."""
        lattice, n = self.read(sentence), min(n, LONGEST_LIST)
        if lattice.target is None:
            outcome = self.with_book(lambda book: translate(book, lattice, self.options, n, distinct))
        else:
            outcome = Outcome(self.forced_forest(lattice, lattice.target).k_best(n, distinct=distinct), 0, [])
        translations = [restored(each, lattice, self.model.inputs) for each in outcome.translations]
        for notebook in notebooks_of(translations):
            notebook.detach(len(self.model.tables))
        return outcome._replace(translations=translations)

    def _outcome_or_refusal(self, sentence: str, n: int, distinct: bool) -> Outcome | InputError:
        try:
            return self._outcome(sentence, n, distinct)
        except InputError as error:
            return error

    def _received(self, outcome: Outcome) -> list[Translation]:
        self._spaces.note(outcome.unknown_words)
        self._coverage.note(outcome.word_count, outcome.unknown_words)
        for notebook in notebooks_of(outcome.translations):
            notebook.attach(self.model.tables)
        return outcome.translations


def _job_on_worker(options: Options, n: int, distinct: bool, model: Model) -> Callable[[str], Outcome | InputError]:
    return partial(Engine(model, options)._outcome_or_refusal, n=n, distinct=distinct)


def _renew_locks() -> None:
    """The thread that holds one does not exist in a forked child."""
    for engine in _engines:
        engine._lock = threading.Lock()


os.register_at_fork(after_in_child=_renew_locks)
