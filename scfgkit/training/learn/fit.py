"""Learns a hand-written grammar's probabilities by EM. Each example is parsed once, and its forest is kept."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO, Any

from scfgkit.arguments import as_items, as_number, as_path, as_progress, as_text, as_whole_number, wrong_argument
from scfgkit.decode.engine import FOREST_BYTES, Engine
from scfgkit.decode.forests import Forcer, parsed_graph
from scfgkit.decode.options import Options
from scfgkit.errors import ConfigError, InputError
from scfgkit.files.reading import PathLike, Progress, TextFile, file_errors, input_name
from scfgkit.files.writing import check_outputs, is_stream, writing
from scfgkit.hypergraph.packed_forests import ExpectedCounts, packed_forest
from scfgkit.log import logger
from scfgkit.model.defaults import model_of_grammars
from scfgkit.model.open_classes import Lists
from scfgkit.rules.scores import log_probability
from scfgkit.search.forced.unreachable import shortened
from scfgkit.training.corpus.formats.column_choice import ColumnChoice, as_columns
from scfgkit.training.corpus.parallel_corpus import as_example_paths
from scfgkit.training.corpus.parallel_text import read_pairs_or_sources, read_rows
from scfgkit.training.learn.fit_parameters import Parameters
from scfgkit.training.learn.fit_text import GrammarText

DEFAULT_ROUNDS = 500
TOLERANCE = 1e-6  # EM stops once a round changes no probability by more than this.
MIN_COUNT = 1e-4  # EM only approaches 0, so a rule with fewer expected uses counts as unused.
MAX_HELD_BYTES = 1 << 26  # of forests in memory; with more, they wait in a temporary file

Example = tuple[str, ...]  # a source, and perhaps its target


@dataclass(frozen=True)
class FitReport:
    """What `fit_grammar` did."""

    examples: int
    """The number of examples that were learnt from."""
    skipped: dict[int, str]
    """Why the grammar can't derive each of the others, by its line or its place in the list, from 1."""
    unused_rules: int
    """The number of rules that no example uses."""
    log_likelihoods: tuple[float, ...]
    """The natural logarithm of the examples' probability before each round."""
    has_converged: bool


def fit_grammar(
    grammar: PathLike,
    examples: PathLike | Iterable[str | Sequence[str]],
    output: PathLike,
    *,
    targets: PathLike | None = None,
    columns: Sequence[str | int] | None = None,
    rounds: int = DEFAULT_ROUNDS,
    smoothing: float = 0.0,
    lists: Lists | None = None,
    progress: Progress | None = None,
) -> FitReport:
    """Write a copy of a hand-written grammar, with the probabilities under which the examples are most likely.

    `examples` is a file or a list, of pairs of a source and a target or of sources alone. `targets` is a file with the
    targets of a file of sources. `smoothing` is added to each rule's count. `lists` is as for a Decoder.
    """
    grammar, output, progress = as_path("grammar", grammar), as_path("output", output), as_progress(progress)
    rounds, smoothing = as_whole_number("number of rounds", rounds, 1), as_number("smoothing", smoothing, 0, 10**9)
    paths = as_example_paths("examples", examples, targets)
    choice = ColumnChoice(as_columns(columns))
    check_outputs([output], [grammar, *paths])
    with ExitStack() as stack:
        files = [stack.enter_context(TextFile(path)) for path in paths]
        engine = _engine_of(grammar, Options(lists=lists), progress)
        check_outputs([output], engine.files())
        write = stack.enter_context(writing(output))
        text = GrammarText(grammar)
        parameters = Parameters(engine.model.tables, text.places, engine.options.lists or [])
        spool = stack.enter_context(tempfile.SpooledTemporaryFile(MAX_HELD_BYTES))
        forests = _Forests(engine, parameters, spool, files[0].name if files else None)
        for number, example in enumerate(_in_files(files, choice) if files else _in_list(examples), 1):
            forests.add(number, example)
            progress("Parsing", number, None)
        forests.check_some_are_left()
        counts, log_likelihoods, has_converged = _run_em(forests, parameters, rounds, smoothing, progress)

        counts = [count * (count >= MIN_COUNT) for count in counts]
        used = {label for (label, _), count in zip(parameters.keys, counts, strict=True) if count}
        learnt = zip(parameters.keys, parameters.normalised([count + smoothing for count in counts]), strict=True)
        write(text.rewritten({key: p for key, p in learnt if key[0] in used}, None if is_stream(output) else output))
    unused = sum(key in text.places and not count for key, count in zip(parameters.keys, counts, strict=True))
    return FitReport(sum(forests.times), forests.skipped, unused, tuple(log_likelihoods), has_converged)


class _Forests:
    """The packed forest of each distinct example, in `spool`. `name` is that of the examples' file."""

    def __init__(self, engine: Engine, parameters: Parameters, spool: IO[bytes], name: str | None) -> None:
        self._engine, self._parameters, self._spool, self._name = engine, parameters, spool, name
        self._forcer = Forcer(engine.model)
        self._seen: dict[Example, int | str] = {}  # the number of its forest, or why it has none
        self._sizes: list[int] = []
        self.times: list[int] = []  # how often each forest's example occurs
        self.skipped: dict[int, str] = {}

    def add(self, number: int, example: Example) -> None:
        if example not in self._seen:
            try:
                forest = self._packed(*example)
            except InputError as error:
                self._seen[example] = error.cause
            else:
                self._seen[example] = len(self._sizes)
                with file_errors("write", "a temporary file"):
                    self._sizes.append(self._spool.write(forest))
                self.times.append(0)
        if isinstance(found := self._seen[example], int):
            self.times[found] += 1
        elif any(example):  # a blank line is an example only if the grammar derives it
            self.skipped[number] = found
            shown = " ||| ".join(shortened(side.split(), 6) for side in example)
            logger.warning(
                "%s%d: skipping %r: %s", f"{self._name}:" if self._name else "example ", number, shown, found
            )

    def check_some_are_left(self) -> None:
        if not self.times:
            raise InputError("the grammar derives none of the examples" if self.skipped else "no examples", self._name)

    def expected_counts(self, probabilities: list[float]) -> ExpectedCounts:
        expected = ExpectedCounts(list(map(log_probability, probabilities)))
        with file_errors("read", "a temporary file"):
            self._spool.seek(0)
            for size, times in zip(self._sizes, self.times, strict=True):
                expected.add(self._spool.read(size), times)
        return expected

    def _packed(self, source: str, target: str | None = None) -> bytes:
        engine = self._engine
        lattice = engine.read(source)
        if target is None:
            graph = engine.with_cache(lambda cache: parsed_graph(cache, lattice, 0, FOREST_BYTES))
        else:
            graph = self._forcer.graph(lattice, engine.model.inputs.read_target(target, lattice), FOREST_BYTES)[0]
        if not graph.has_parse:
            if target is not None and engine.best_of(lattice, 1, False).translations:
                engine.force(source, target)  # This raises the error that says what can't be reached.
            raise engine.no_parse(source)
        return packed_forest(graph, self._parameters.of_rule)


def _run_em(
    forests: _Forests, parameters: Parameters, rounds: int, smoothing: float, progress: Progress
) -> tuple[list[float], list[float], bool]:
    """The last expected counts, the log-likelihood before each round, and whether the probabilities have settled."""
    probabilities, log_likelihoods = parameters.normalised(parameters.masses), []
    for number in range(1, rounds + 1):
        expected = forests.expected_counts(probabilities)
        log_likelihoods.append(expected.log_likelihood)
        old, probabilities = probabilities, parameters.normalised([count + smoothing for count in expected.counts])
        progress("Fitting", number, rounds)
        if has_converged := all(abs(a - b) <= TOLERANCE for a, b in zip(old, probabilities, strict=True)):
            break
    return expected.counts, log_likelihoods, has_converged


def _engine_of(grammar: str, options: Options, progress: Progress) -> Engine:
    with TextFile(grammar) as file:  # This names a missing file, or a folder.
        if not file.is_regular:
            raise ConfigError("the grammar is read twice, so it must be a file and not a pipe", input_name(grammar))
    model = model_of_grammars([grammar], [], None, progress)
    if not model.default_goal:
        raise ConfigError("this is no hand-written grammar; `scfgkit convert --to scfg` makes one of a table", grammar)
    return Engine(model, options)


def _in_files(files: list[TextFile], choice: ColumnChoice) -> Iterator[Example]:
    return map(tuple, read_rows(files, choice=choice) if files[1:] else read_pairs_or_sources(files[0], choice))


def _in_list(examples: Any) -> Iterator[Example]:
    for number, item in enumerate(as_items("examples", examples, "a path, or a list of pairs or of sources"), 1):
        name, expected = f"example {number}", "a source, or a pair of a source and a target"
        sides = [item] if isinstance(item, str) else list(as_items(name, item, expected))
        if len(sides) not in (1, 2):
            raise wrong_argument(name, expected, item)
        yield tuple(as_text(f"text of {name}", side) for side in sides)
