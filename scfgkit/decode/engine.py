"""The Engine does the work behind a Decoder, the commands and tuning. Its callers check the arguments."""

import os
import threading
import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

from scfgkit.decode.coverage import UnknownWordCheck
from scfgkit.decode.forests import Forcer, count_parses, parsed_graph
from scfgkit.decode.no_parse import NO_PARSE, Diagnosis, SpanLimitCheck
from scfgkit.decode.options import MAX_SENTENCE_WORDS, Options, as_glossary, as_seconds, warn_of_pitfalls, with_options
from scfgkit.decode.paragraphs import best_combinations
from scfgkit.decode.plan import choose_plan
from scfgkit.decode.translating import Outcome, searched_graph, translate
from scfgkit.derivations.translation import Translation, Words, placement_of, references_of, with_text, words_of
from scfgkit.errors import InputError, NoParseError, TimeLimitError, UnreachableError
from scfgkit.files.sizes import parse_size
from scfgkit.hypergraph.forest import DEFAULT_MEMORY, Forced, Forest
from scfgkit.hypergraph.graph import Hypergraph
from scfgkit.inputs.entry_index import EntryIndex
from scfgkit.inputs.lattice import Lattice
from scfgkit.inputs.restoring import restored
from scfgkit.inputs.spaces import SpaceCheck
from scfgkit.log import logger
from scfgkit.model.glossary import Glossary, with_glossary
from scfgkit.model.model import Model, Table
from scfgkit.model.open_classes import CallLists
from scfgkit.native.deadline import check_deadline, within
from scfgkit.scoring.rule_cache import RuleCache
from scfgkit.search.forced.unreachable import shortened, unreachable
from scfgkit.store.grammar import Grammar, working_folder

Item = TypeVar("Item")
Result = TypeVar("Result")

FOREST_BYTES = parse_size(DEFAULT_MEMORY)
MAX_N = 2**31 - 1  # A larger n-best size also asks for all derivations, but would overflow in the search.
# In raw text, different words can give the same text. A distinct list that this leaves short is made this much longer.
DISTINCT_FACTORS = (1, 2, 8)

_engines: "weakref.WeakSet[Engine]" = weakref.WeakSet()


class Call(NamedTuple):
    """What comes with one call, besides its input."""

    entries: EntryIndex | None = None  # of lists
    terms: tuple[tuple[str, str], ...] = ()  # of a glossary
    time_limit: float | None = None  # None leaves it to the options
    reads_files: bool = True  # whether the input may name grammars


PLAIN_CALL = Call()


class Request(NamedTuple):
    """What is wanted for each sentence of a stream."""

    n: int
    distinct: bool
    with_forest: bool
    call: Call


class Engine:
    """A model with the options applied, and its rule cache. Decoder documents the methods that the two share."""

    def __init__(self, model: Model, options: Options, grammars: Sequence[Grammar] = (), folder: str = "") -> None:
        """The `grammars` that the model was made from, and the `folder` that its paths start from, serve `packed`."""
        self._grammars, self._folder = grammars, folder or working_folder()
        self.model = with_options(model, options)
        self.options = options
        warn_of_pitfalls(self.model)
        _keep_freed_memory()
        cache = RuleCache(self.model)
        self.cache: RuleCache | None = cache  # None while in use
        self._unary = cache.unary
        self._forcer = Forcer(self.model, cache.unary)
        self.plan = choose_plan(self.model, cache.unary, options)
        if self.plan.warning:
            logger.warning("%s", self.plan.warning)
        self._glossary = Glossary(self.model)
        self._glossary_with = lru_cache(1)(self._glossary.with_terms)
        self.lists = CallLists(self.model)
        self._max_length = options.max_length or MAX_SENTENCE_WORDS
        self._unknown_words = UnknownWordCheck(self.model)
        self._diagnosis = Diagnosis(self.model)
        self._span_limit = SpanLimitCheck(self.model, cache.unary)
        self._spaces = SpaceCheck()
        self._lock = threading.Lock()
        _engines.add(self)

    def files(self, sentences: Iterable[str] = ()) -> list[str]:
        """The paths that translating `sentences` may read, including the grammars that their <seg> tags name."""
        paths = [*self.model.files, *(os.fspath(table.store.folder) for table in self.model.tables)]
        for sentence in sentences if self.model.inputs.segments else ():
            with suppress(InputError):
                for path in self.read(sentence).grammars:
                    paths += [path, os.path.join(self.model.sentence_tables.folder, path)]
        return [path for path in paths if os.path.exists(path)]

    def call(self, *, lists: object = None, glossary: object = None, time_limit: object = None) -> Call:
        """Check the keywords of a call, and read the files that they name."""
        terms: tuple[tuple[str, str], ...] = ()
        if glossary is not None:
            terms = with_glossary(replace(self.model, glossary=()), as_glossary("glossary", glossary)).glossary
        return Call(
            self.lists.index(lists), terms, None if time_limit is None else as_seconds("time limit", time_limit)
        )

    def read(self, sentence: str, call: Call = PLAIN_CALL) -> Lattice:
        """The lattice of a whole line, which is not split into sentences."""
        return self._with_terms(self.model.inputs.read(sentence, self._max_length, call.entries), call)

    def translate(self, sentence: str, call: Call = PLAIN_CALL) -> Translation:
        return self.translations(sentence, 1, False, call)[0]

    def translations(self, sentence: str, n: int, distinct: bool, call: Call) -> list[Translation]:
        """An n-best list that is never empty: a blank input has a blank translation, and no parse is an error."""

        def work() -> list[Translation]:
            outcome = self._outcome(sentence, n, distinct, call)
            if found := self._received(outcome, sentence):
                return found
            if outcome.word_count:
                raise self.no_parse(sentence, call)
            features = {name: (0.0,) * len(self.model.weights[name]) for name in self.model.dense}
            return [Translation(sentence if self.model.inputs.languages else "", 0.0, features)]

        return self.in_time(call, work)

    def no_parse(self, sentence: str, call: Call = PLAIN_CALL) -> NoParseError:
        """The error for a sentence without a translation. It names the limit, or the words, that are the cause."""

        def work() -> NoParseError:
            *others, last = self._sentences(sentence, call)
            failures = (each for each in others if not self.best_of(each, 1, False).translations)
            return self._no_parse(next(failures, last), sentence, call)

        try:
            return self.in_time(call, work)
        except TimeLimitError:
            return NoParseError(NO_PARSE)

    def next_words(self, prefix: str, call: Call = PLAIN_CALL) -> list[str]:
        read = partial(self.read, call=call)
        return self.in_time(call, lambda: self._diagnosis.predictor.outlook(prefix, read, call.entries).expected)

    def n_best(self, sentence: str, n: int, distinct: bool = False, call: Call = PLAIN_CALL) -> list[Translation]:
        try:
            return self.in_time(call, lambda: self._received(self._outcome(sentence, n, distinct, call), sentence))
        except UnreachableError:
            return []

    def translate_all(
        self,
        sentences: Iterable[str],
        n: int,
        distinct: bool,
        threads: int,
        scheduler: str | None = None,
        write_forest: Callable[[int, str], None] | None = None,
        call: Call = PLAIN_CALL,
    ) -> Generator[list[Translation] | InputError, None, None]:
        """`write_forest` is given the number and the forest, as JSON, of each sentence that is not refused."""
        request = Request(n, distinct, write_forest is not None, call)
        pending: deque[str] = deque()
        work = partial(Engine._outcome_or_refusal, request=request)
        outcomes = self.map(work, recording(sentences, pending), threads, scheduler)
        with closing(outcomes):
            for number, outcome in enumerate(outcomes):
                if write_forest and isinstance(outcome, Outcome):
                    write_forest(number, outcome.forest_json)
                sentence = pending.popleft()
                if isinstance(outcome, InputError):
                    yield outcome
                else:
                    yield self.in_time(call, partial(self._received, outcome, sentence))
        self._unknown_words.finish()

    def map(
        self,
        work: "Callable[[Engine, Item], Result]",
        items: Iterable[Item],
        threads: int,
        scheduler: str | None = None,
    ) -> Generator[Result, None, None]:
        """Yield `work(engine, item)` for each item, in order. A worker may call it with its own copy of the engine."""
        packed = partial(self.packed, work)
        if scheduler is not None:
            from scfgkit.cluster.client import map_on_cluster  # Dask is optional, and slow to import

            return map_on_cluster(packed, items, scheduler)
        if threads > 1:
            from scfgkit.cluster.processes import map_in_order  # multiprocessing would add 4% to start-up

            return map_in_order(partial(work, self), items, threads, packed)
        return (work(self, item) for item in items)

    def packed(self, work: "Callable[[Engine, Any], object] | None" = None) -> bytes:
        """What `unpack` turns into a copy of this engine in another process, or into `work` bound to that copy."""
        from scfgkit.cluster.packed_model import pack  # cloudpickle is slow to import

        # These options have been applied to the model already, and a worker may lack their files.
        options = self.options.replace(weights=None, features={}, glossary=None, lists=None, goal=None, glue=None)
        return pack(self.model, partial(_copy, work, options, self._folder), self._folder, self._grammars)

    def in_time(self, call: Call, work: Callable[[], Result]) -> Result:
        """Call `work` under the call's time limit, unless it is part of a call that has one."""
        return within(self.options.time_limit if call.time_limit is None else call.time_limit, work)

    def parse(self, sentence: str, rule_limit: int = 0, memory: int = FOREST_BYTES, call: Call = PLAIN_CALL) -> Forest:
        lattice = self.read(sentence, call)
        if (target := lattice.target) is not None:
            force = partial(self._forcer.graph, lattice, target, memory)
            return self._forest(lattice, lambda: self.in_time(call, force)[0])
        build = partial(self.with_cache, lambda cache: parsed_graph(cache, lattice, rule_limit, memory), call)
        count = partial(self.with_cache, lambda cache: count_parses(cache, lattice), call)
        return self._forest(lattice, build, None if rule_limit else count, sentence, call)

    def search(self, sentence: str, call: Call = PLAIN_CALL) -> Forest:
        lattice = self.read(sentence, call)
        if lattice.target is not None:
            return self.parse(sentence, call=call)
        graph = self.with_cache(lambda cache: searched_graph(cache, lattice, self.options), call)
        return self._forest(lattice, lambda: graph, None, sentence, call)

    def force(self, source: str, target: str, memory: int = FOREST_BYTES, call: Call = PLAIN_CALL) -> Forced:
        def work() -> Forced:
            inputs = replace(self.model.inputs, has_references=False)
            lattice = self._with_terms(inputs.read(source, self._max_length, call.entries), call)
            forest = self.forced_forest(lattice, inputs.read_target(target, lattice), memory)
            return Forced(forest.k_best(1)[0], forest.total, forest)

        return self.in_time(call, work)

    def forced_forest(self, lattice: Lattice, target: list[str], memory: int = FOREST_BYTES) -> Forest:
        """The derivations that write `target`. Raises UnreachableError if there are none."""
        force = partial(self._forcer.graph, lattice, target, memory)
        graph, unwritten = self.in_time(PLAIN_CALL, force)
        if not graph.has_parse:
            is_limit = not unwritten and self._diagnosis.span_limit_hides(self._unary, lattice, target, memory)
            raise unreachable(graph, lattice, target, unwritten, is_limit)
        return self._forest(lattice, lambda: graph)

    def best_of(self, lattice: Lattice, n: int, distinct: bool) -> Outcome:
        """The n-best list of one sentence."""
        if lattice.target is not None:
            return Outcome(self.forced_forest(lattice, lattice.target).k_best(n, distinct=distinct), 0, [])
        for factor in DISTINCT_FACTORS:
            size = min(factor * n, MAX_N)
            outcome = self.with_cache(
                partial(translate, lattice=lattice, options=self.options, n=size, distinct=distinct, plan=self.plan)
            )
            found = [self._restored(lattice, each) for each in outcome.translations]
            if not (distinct and self.model.inputs.languages):
                break
            found = _without_repeats(found)
            if len(found) >= n or len(outcome.translations) < size:
                break
        return Outcome(found[:n], *outcome[1:])

    def with_cache(self, work: Callable[[RuleCache], Result], call: Call = PLAIN_CALL) -> Result:
        """Call `work` under the lock. `self.cache` is None meanwhile, so a forked child never inherits it half-made."""
        with self._lock:
            cache, self.cache = self.cache or RuleCache(self.model, unary=self._unary), None
            try:
                return self.in_time(call, partial(work, cache))
            except MemoryError:
                raise InputError("there is not enough memory for this sentence; lower the limits") from None
            finally:
                self.cache = cache

    def _forest(
        self,
        lattice: Lattice,
        build: Callable[[], Hypergraph],
        count: Callable[[], int] | None = None,
        sentence: str = "",
        call: Call = PLAIN_CALL,
    ) -> Forest:
        source = shortened(lattice.written or [arc.word for arc in lattice.arcs], 6)
        no_parse = partial(self._no_parse, lattice, sentence, call)
        return Forest(build, count, partial(self._restored, lattice), no_parse, source)

    def _no_parse(self, lattice: Lattice, sentence: str, call: Call) -> NoParseError:
        if lattice.target is not None:
            return NoParseError(f"{NO_PARSE} that writes the given target")
        try:
            cause = self.with_cache(partial(self._diagnosis.cause, lattice=lattice))
            return self._diagnosis.located(cause, sentence, lattice, partial(self.read, call=call), call.entries)
        except InputError:
            return NoParseError(NO_PARSE)

    def _sentences(self, text: str, call: Call) -> list[Lattice]:
        lattices = self.model.inputs.sentences(text, self._max_length, self.options.split is not False, call.entries)
        return [self._with_terms(lattice, call) for lattice in lattices]

    def _with_terms(self, lattice: Lattice, call: Call) -> Lattice:
        """Every input passes through here before it is decoded."""
        check_deadline()
        if lattice.grammars and not call.reads_files:
            raise InputError("a <seg> can't name a grammar here, since requests may not read files")
        return (self._glossary_with(call.terms) if call.terms else self._glossary).applied(lattice)

    def _restored(self, lattice: Lattice, translation: Translation) -> Translation:
        check_deadline()
        if declared := self.model.inputs.declared:
            text, source = declared.restored(words_of(translation).target, lattice)
            return with_text(translation, text, Words(source, ()))
        if not self.model.inputs.rewrites_output:
            return translation
        target = words_of(translation).target
        text, words = restored(target, partial(placement_of, translation), lattice, self.model.inputs)
        source = [token.text for token in lattice.sentence.tokens] if lattice.sentence else []
        return with_text(translation, text, Words(source, words))

    def _outcome(self, sentence: str, n: int, distinct: bool, call: Call) -> Outcome:
        """This may run in a worker, so the translations are detached from the stores until `_received` gets them."""
        lattices = self._sentences(sentence, call)
        outcome, *others = outcomes = [self.best_of(lattice, min(n, MAX_N), distinct) for lattice in lattices]
        if others:
            sources = [lattice.sentence for lattice in lattices if lattice.sentence]
            found = best_combinations(sources, [each.translations for each in outcomes], n)
            unknown = [word for each in outcomes for word in each.unknown_words]
            outcome = Outcome(
                _without_repeats(found) if distinct else found, sum(each.word_count for each in outcomes), unknown
            )
        for references in references_of(outcome.translations):
            references.detach(len(self.model.tables))
        return outcome

    def _outcome_or_refusal(self, sentence: str, request: Request) -> Outcome | InputError:
        def work() -> Outcome:
            outcome = self._outcome(sentence, request.n, request.distinct, request.call)
            if not request.with_forest:
                return outcome
            return outcome._replace(forest_json=self.search(sentence, request.call).to_json())

        try:
            return self.in_time(request.call, work)
        except InputError as error:
            return error

    def _received(self, outcome: Outcome, sentence: str) -> list[Translation]:
        if self._span_limit.is_active and outcome.translations and outcome.word_count > Table.max_span:
            with self._lock, suppress(TimeLimitError):
                self._span_limit.check(self.read(sentence))
        self._spaces.note(outcome.unknown_words)
        self._unknown_words.add(outcome.word_count, outcome.unknown_words)
        for references in references_of(outcome.translations):
            references.attach(self.model.tables)
        return outcome.translations


def _without_repeats(translations: list[Translation]) -> list[Translation]:
    best: dict[str, Translation] = {}
    for translation in translations:
        best.setdefault(translation.text, translation)
    return list(best.values())


def recording(sentences: Iterable[str], taken: deque[str]) -> Iterator[str]:
    """Yield the sentences, and append each to `taken`, so that a caller can pair it with its result."""
    for sentence in sentences:
        taken.append(sentence)
        yield sentence


def _copy(work: Callable[[Engine, Any], object] | None, options: Options, folder: str, model: Model) -> object:
    engine = Engine(model, options, folder=folder)
    return partial(work, engine) if work else engine


def _renew_locks() -> None:
    """Give a forked child new locks, since a thread that held one in the parent does not exist there."""
    for engine in _engines:
        engine._lock = threading.Lock()


os.register_at_fork(after_in_child=_renew_locks)


def _keep_freed_memory() -> None:
    """Spare each sentence the page faults of fresh memory, which take up to a tenth of its time.

    Once glibc has freed a block this large, it keeps twice as much for reuse: see M_MMAP_THRESHOLD in mallopt(3).
    """
    bytes(16 << 20)
