"""What `scfgkit decode` reads and writes, line by line."""

import os
import re
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import islice

from scfgkit.cli.formats import Format
from scfgkit.cli.messages import counted, progress_bar, say
from scfgkit.config.config import RunSettings
from scfgkit.decode.engine import Engine, recording
from scfgkit.derivations.translation import Translation
from scfgkit.errors import ConfigError, FileError, InputError, NoParseError
from scfgkit.files.reading import NUMBER, STANDARD_STREAM, TextFile, file_errors, no_progress
from scfgkit.files.writing import check_outputs, line_writer, writing
from scfgkit.model.model import Model
from scfgkit.model.weights import sparse_names
from scfgkit.store.manifest import DATABASE

PLAIN = Format()

# A rule has a label before the first separator, or only numbers in its third field. A line of a list has neither.
_RULE = re.compile(rf"[^|]*\]\s*\|\|\||(?:[^|]*\|\|\|){{2}}(?:\s+{NUMBER.pattern})+\s*(?:\||$)")


def decode_stream(
    engine: Engine,
    settings: RunSettings,
    scheduler: str | None = None,
    output: Format = PLAIN,
    forests: str | None = None,
) -> int:
    """Returns the number of sentences that were refused. `output` is for standard output, never for a list's file."""
    model, inputs = engine.model, [STANDARD_STREAM, settings.input_file, *engine.files()]
    outputs = [STANDARD_STREAM, settings.n_best_file or None]

    def write_forest(number: int, text: str) -> None:
        path = os.path.join(forests or "", f"{settings.first_id + number}.json")
        check_outputs([*outputs, path], inputs)
        with writing(path) as write:
            write(text.encode())

    with ExitStack() as stack:
        file = stack.enter_context(TextFile(settings.input_file or STANDARD_STREAM))
        check_outputs(outputs, inputs)
        if forests is not None:
            with file_errors("write", forests):
                os.makedirs(forests, exist_ok=True)
        if settings.n_best_file and model.inputs.segments and _is_grammar(settings.n_best_file):
            raise ConfigError("this is a grammar, which a <seg> may name; name another output", settings.n_best_file)
        write = stack.enter_context(line_writer(STANDARD_STREAM)) if settings.n_best_file != STANDARD_STREAM else None
        write_list = stack.enter_context(line_writer(settings.n_best_file)) if settings.n_best_file else None
        list_format = PLAIN if write else output
        report = stack.enter_context(reporting(file, settings.input_file, "Translating"))

        under_way: deque[str] = deque()
        results = engine.translate_all(
            recording(text_lines(file), under_way),
            n=(settings.n_best_file and settings.n_best) or 1,
            distinct=settings.distinct,
            threads=settings.threads,
            scheduler=scheduler,
            write_forest=None if forests is None else write_forest,
        )
        for sentence_id, result in enumerate(stack.enter_context(closing(results)), settings.first_id):
            sentence = under_way.popleft()
            found, error = ([], result) if isinstance(result, InputError) else (result, None)
            if not (found or error) and sentence.strip(" \t\r"):
                error = engine.no_parse(sentence)
            report.note(error)
            if write_list:
                lines = [list_format.list_line(sentence_id, rank, each, model) for rank, each in enumerate(found)]
                write_list("".join(lines))
            if write:
                best = (
                    found[0]
                    if found
                    else None
                    if error
                    else Translation(sentence * bool(model.inputs.languages), 0.0, {})
                )
                write(output.line(sentence_id, best, str(error)))
    return report.refused


class Report:
    """Counts the lines of input, prints their errors and moves the progress bar."""

    def __init__(self, name: str, show_progress: Callable[[int], None]) -> None:
        self._name = name
        self._show_progress = show_progress
        self._lines = 0
        self.refused = 0

    def note(self, error: InputError | None) -> None:
        self._lines += 1
        if error:
            self.refused += not isinstance(error, NoParseError)
            say(f"{'warning' if isinstance(error, NoParseError) else 'error'}: {self._name}:{self._lines}: {error}")
        self._show_progress(self._lines)


@contextmanager
def reporting(file: TextFile, path: str | None, stage: str) -> Iterator[Report]:
    with progress_bar(file.size is not None) as progress:
        total = _count_lines(path) if progress is not no_progress else None
        report = Report(file.name, lambda done: progress(stage, done, total))
        yield report
    if report.refused:
        say(f"error: {counted(report.refused, 'sentence')} refused")


def text_lines(file: TextFile) -> Iterator[str]:
    """The lines of a file. One that is not UTF-8 is passed on for the decoder to refuse, and does not end the run."""
    return (line.rstrip(b"\r").decode(errors="surrogateescape") for _, line in file.raw_lines())


def _is_grammar(output: str) -> bool:
    """Whether a file looks like a grammar. The list's file is opened before any <seg> can say that it is one."""
    if output != STANDARD_STREAM and os.path.isfile(output):
        if os.path.exists(os.path.join(os.path.dirname(os.path.realpath(output)), DATABASE)):
            return True
        with suppress(FileError), TextFile(output) as file:
            return any(map(_RULE.match, islice(text_lines(file), 100)))
    return False


def weights_text(model: Model) -> str:
    weights = model.weights | {name: (model.sparse_weight(name),) for name in sparse_names(model)}
    separator = model.feature_separator if model.feature_separator.endswith(" ") else " "
    return "".join(f"{name}{separator}{' '.join(map(repr, values))}\n" for name, values in weights.items())


def _count_lines(path: str | None) -> int:
    """The number of lines in a regular file, which may be standard input."""
    start = None if path else os.lseek(0, 0, os.SEEK_CUR)
    with TextFile(path or STANDARD_STREAM) as file:
        count = sum(1 for _ in file.raw_lines())
    if start is not None:
        os.lseek(0, start, os.SEEK_SET)
    return count
