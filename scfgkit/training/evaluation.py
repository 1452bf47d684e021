"""The function `evaluate`, which scores a grammar or a system on pairs, from text to text as `decode` would."""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from typing import NamedTuple

from scfgkit.arguments import as_choice, as_items, as_path, as_paths, as_progress, as_texts, as_whole_number
from scfgkit.decode.decoder import Decoder
from scfgkit.decode.engine import Engine
from scfgkit.derivations.translation import Translation
from scfgkit.errors import ConfigError, FileError, InputError
from scfgkit.files.reading import STANDARD_STREAM, PathLike, Progress, TextFile
from scfgkit.log import logger
from scfgkit.model.model import Model
from scfgkit.store.grammar import GrammarLike
from scfgkit.training.corpus.formats.column_choice import ColumnChoice, as_columns
from scfgkit.training.corpus.parallel_text import read_numbered_rows
from scfgkit.training.tune.settings import TOKENIZERS, Tokenizer
from scfgkit.training.unknown_words import count_unknown_words

Outcome = list[Translation] | InputError  # a sentence's n-best list, or the reason why it was refused
NumberedPairs = Sequence[tuple[int, Sequence[str]]]  # each pair's line number, and its source and references

NO_PARSE = "the grammar has no parse"
CONFIG_SUFFIXES = (".ini", ".config")
_TARGET = re.compile(r"(?<![^ \t])\|\|\|(?![^ \t]).*?(?=</seg>$|$)", re.IGNORECASE)


class WrongPair(NamedTuple):
    """A pair whose translation is not an exact match."""

    line: int
    source: str
    reference: str
    translation: str
    error: str | None  # why there is no translation


@dataclass(frozen=True)
class Evaluation:
    """What `evaluate` measured. Every score and share is from 0 to 100."""

    pairs: int
    exact_match: float
    bleu: float
    bleu_signature: str
    chrf: float
    chrf_signature: str
    no_parse: float
    """The share of the sentences that have no parse or were refused. Each counts as a blank translation."""
    unknown_words: float
    """The share of the input's words that the grammar has no rule for."""
    translations: list[str] = field(repr=False)
    wrong: list[WrongPair] = field(repr=False)
    """Each has a `line`, `source`, `reference`, `translation`, and an `error` if there is no translation."""


def evaluate(
    model: Decoder | GrammarLike,
    source: PathLike | Iterable[Sequence[str]],
    target: PathLike | Sequence[PathLike] | None = None,
    *,
    columns: Sequence[str | int] | None = None,
    tokenize: Tokenizer | None = None,
    threads: int = 1,
    progress: Progress | None = None,
) -> Evaluation:
    """Translate each source, and compare the result with its references.

    `model` is a Decoder, a grammar, a trained folder or a configuration. `target` is a file for each set of references.
    Without it, `source` is a file of pairs or a list of them. `tokenize` names sacreBLEU's tokeniser.
    """
    tokenize = as_choice("tokenizer", tokenize, (*TOKENIZERS, None))
    threads, progress = as_whole_number("number of threads", threads, 1), as_progress(progress)
    if not isinstance(model, Decoder):
        model = Decoder.from_config(model) if names_a_config(model) else Decoder(model)  # type: ignore[arg-type]
    if target is None and not isinstance(source, str | bytes | os.PathLike):
        pairs = _listed_pairs(source)
    else:
        paths = [as_path("source", source), *([] if target is None else as_paths("target", target))]
        pairs = read_test_set(paths, columns, model._engine.model)
    return evaluation_of(model._engine, pairs, tokenize, threads, progress)


def names_a_config(model: object) -> bool:
    return isinstance(model, str | os.PathLike) and os.fsdecode(model).endswith(CONFIG_SUFFIXES)


def language_codes(model: Model) -> list[str]:
    return [language.code for language in model.inputs.languages or ()]


def read_test_set(paths: Sequence[str], columns: object, model: Model) -> NumberedPairs:
    """The pairs of one file, or of a source file and files of references."""
    if list(paths).count(STANDARD_STREAM) > 1:
        raise ConfigError("only one of the files can be standard input")
    with ExitStack() as stack:
        files = [stack.enter_context(TextFile(path)) for path in paths]
        rows = read_numbered_rows(
            files, len(files) == 1, choice=ColumnChoice(as_columns(columns), language_codes(model))
        )
        pairs = [(number, row) for number, row in rows if any(row)]
    if not any(row[0] and any(row[1:]) for _, row in pairs):
        raise FileError("there is no sentence pair", files[0].name)
    return pairs


def _listed_pairs(pairs: object) -> NumberedPairs:
    rows = [list(as_texts("pair", pair)) for pair in as_items("pairs", pairs, "a path or a list of pairs")]
    if not rows or any(len(row) != max(2, len(rows[0])) for row in rows):
        raise ConfigError("give at least one pair, and in each a source and the same number of references")
    return list(enumerate(rows, 1))


def evaluation_of(
    engine: Engine, pairs: NumberedPairs, tokenizer: Tokenizer | None, threads: int, progress: Progress
) -> Evaluation:
    from scfgkit.training import metrics  # Importing regex would slow `scfgkit --help`.

    forms, references = engine.model.inputs, [row[1:] for _, row in pairs]
    sources = [without_target(row[0]) if forms.has_references else row[0] for _, row in pairs]
    texts, errors, readable = [], [], []
    with closing(engine.translate_all(sources, n=1, distinct=False, threads=threads)) as outcomes:
        for outcome, source in zip(outcomes, sources, strict=True):
            texts.append(best_text(outcome))
            errors.append(_failure(source, outcome))
            readable += [] if isinstance(outcome, InputError) else [(source, bool(outcome))]
            progress("Testing", len(texts), len(sources))
    found = [None if error else text for text, error in zip(texts, errors, strict=True)]
    matches = metrics.exact_matches(found, references, forms)
    bleu, chrf = metrics.bleu_and_chrf(texts, references, tokenizer or metrics.bleu_tokenizer(references, forms))
    unknown, words = count_unknown_words(engine, readable)
    wrong = [
        WrongPair(line, row[0], row[1], text, error)
        for (line, row), text, error, is_right in zip(pairs, texts, errors, matches, strict=True)
        if not is_right
    ]
    exact_match, no_parse = (100 * count / len(pairs) for count in (sum(matches), found.count(None)))
    return Evaluation(len(pairs), exact_match, *bleu, *chrf, no_parse, 100 * unknown / max(words, 1), texts, wrong)


def without_target(sentence: str) -> str:
    """Cut `||| target` from a sentence. A cdec or Joshua model would be forced to write that target."""
    return _TARGET.sub("", sentence)


def best_text(outcome: Outcome) -> str:
    """The line that `decode` prints, which is blank if the sentence was refused or has no parse."""
    return "" if isinstance(outcome, InputError) or not outcome else outcome[0].text


def failures_of(sentences: Sequence[str], outcomes: Sequence[Outcome]) -> list[tuple[int, str]]:
    """The line number and the cause for each sentence that was refused or has no parse."""
    return [(number, cause) for number, cause in enumerate(map(_failure, sentences, outcomes), 1) if cause]


def _failure(sentence: str, outcome: Outcome) -> str | None:
    return str(outcome or NO_PARSE) if sentence and (isinstance(outcome, InputError) or not outcome) else None


def warn_of_failures(path: str, failures: Sequence[tuple[int, str]]) -> None:
    if failures:
        (number, cause), *others = failures
        more = f" (and {len(others):,} more sentences fail)" if others else ""
        logger.warning("%s:%d: %s; it counts as a blank translation%s", path, number, cause, more)
