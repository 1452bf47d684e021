"""What `scfgkit decode` reads and writes, line by line."""

import os
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing

from scfgkit.cli.messages import counted, progress_bar, say
from scfgkit.decoder import Decoder
from scfgkit.errors import ConfigError, InputError
from scfgkit.files.reading import STANDARD_STREAM, TextFile
from scfgkit.files.writing import line_writer
from scfgkit.model.config import RunSettings
from scfgkit.model.model import Model
from scfgkit.model.weights import sparse_names
from scfgkit.search.translation import Translation


def decode_stream(decoder: Decoder, model: Model, settings: RunSettings, scheduler: str | None = None) -> int:
    """Returns the number of sentences that were refused."""
    refused = 0
    with ExitStack() as stack:
        file = stack.enter_context(TextFile(settings.input_file or STANDARD_STREAM))
        _check_output(settings, model)
        write = stack.enter_context(line_writer(STANDARD_STREAM)) if settings.n_best_file != STANDARD_STREAM else None
        write_list = stack.enter_context(line_writer(settings.n_best_file)) if settings.n_best_file else None
        progress = stack.enter_context(progress_bar(file.size is not None))
        total = _count_lines(settings.input_file) if progress else None

        are_blank: deque[bool] = deque()
        results = decoder.translate_all(
            _sentences(file, are_blank),
            n=(settings.n_best_file and settings.n_best) or 1,
            distinct=settings.distinct,
            threads=settings.threads,
            scheduler=scheduler,
        )
        for number, result in enumerate(stack.enter_context(closing(results)), 1):
            is_blank = are_blank.popleft()
            if isinstance(result, InputError):
                say(f"error: {file.name}:{number}: {result}")
                refused += 1
                result = []
            elif not result and not is_blank:
                say(f"warning: {file.name}:{number}: the grammar has no parse for this sentence")
            if write_list:
                write_list("".join(_n_best_line(settings.first_id + number - 1, entry, model) for entry in result))
            if write:
                write(f"{result[0].text if result else ''}\n")
            if progress:
                progress("Translating", number, total)
    if refused:
        say(f"error: {counted(refused, 'sentence')} refused")
    return refused


def weights_text(model: Model) -> str:
    weights = model.weights | {name: (model.sparse_weight(name),) for name in sparse_names(model)}
    separator = model.feature_separator if model.feature_separator.endswith(" ") else " "
    return "".join(f"{name}{separator}{' '.join(map(repr, values))}\n" for name, values in weights.items())


def _sentences(file: TextFile, are_blank: deque[bool]) -> Iterator[str]:
    for _, line in file.raw_lines():
        are_blank.append(not line.strip(b" \t\r"))
        yield line.decode(errors="surrogateescape")  # the decoder refuses a line that isn't UTF-8


def _count_lines(path: str | None) -> int:
    """Of an input that is a regular file, even when it is standard input."""
    start = None if path else os.lseek(0, 0, os.SEEK_CUR)
    with TextFile(path or STANDARD_STREAM) as file:
        count = sum(1 for _ in file.raw_lines())
    if start is not None:
        os.lseek(0, start, os.SEEK_SET)
    return count


def _check_output(settings: RunSettings, model: Model) -> None:
    if settings.n_best_file and os.path.isfile(settings.n_best_file):
        for source in (settings.input_file or 0, *(table.name for table in model.tables)):
            if os.path.exists(source) and os.path.samefile(settings.n_best_file, source):
                raise ConfigError("this is an input of the run; name another n-best file", settings.n_best_file)


def _n_best_line(sentence_id: int, translation: Translation, model: Model) -> str:
    features = " ".join(
        name + model.feature_separator + " ".join(map(_number, values))
        for name, values in translation.features.items()
        if name not in model.unlisted
    )
    text = translation.text.replace("|||", "&#124;" * 3)  # a copied word must not look like a separator
    return f"{sentence_id} ||| {text} ||| {features} ||| {_number(translation.score)}\n"


def _number(value: float) -> str:
    return f"{value + 0.0:.8g}"  # adding 0.0 turns -0.0 into 0.0
