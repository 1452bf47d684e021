"""Tokenises sentence pairs, and drops those that can't be aligned well."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import NamedTuple

from scfgkit.arguments import as_items, as_path, as_progress, as_text, as_whole_number, wrong_argument
from scfgkit.errors import FileError, InputError
from scfgkit.files.reading import PathLike, Progress, split_words
from scfgkit.files.writing import check_outputs, writing_together
from scfgkit.inputs.languages import Language, TokenisedLanguage
from scfgkit.training.corpus.alignment_points import read_points
from scfgkit.training.corpus.parallel_corpus import ParallelCorpus

# A pair is dropped if a side has more words, or if its sides' lengths have a higher ratio. Both are usual with Moses.
DEFAULT_MAX_LENGTH = 80
MAX_RATIO = 9
MAX_LENGTH = 1000  # the option is bounded so that eflomal can align every pair that is kept
CAUSES = ("empty", "overlong", "lopsided")


class CorpusRow(NamedTuple):
    """A sentence pair: its tokenised sides, its alignment if one was given, and its sides as the corpus has them."""

    source: str
    target: str
    alignment: str
    source_text: str
    target_text: str


def clean_corpus(
    source: PathLike,
    target: PathLike | None,
    source_output: PathLike,
    target_output: PathLike,
    *,
    tokenize: Sequence[str] | None = None,
    max_length: int = DEFAULT_MAX_LENGTH,
    progress: Progress | None = None,
) -> dict[str, int]:
    """Write the pairs that `train_system` would use. Returns how many were kept, empty, overlong and lopsided."""
    sides, outputs = as_sides(source, target), [as_path("output", path) for path in (source_output, target_output)]
    languages, max_length = as_languages(tokenize), as_max_length(max_length)
    progress = as_progress(progress)
    check_outputs(outputs, sides)
    dropped = Counter(dict.fromkeys(CAUSES, 0))
    with ExitStack() as stack:
        corpus = ParallelCorpus(sides, stack, holds_pairs=target is None)
        writers = stack.enter_context(writing_together(outputs))
        for pair in cleaned(tokenised_pairs(corpus, languages, progress), max_length, dropped):
            for write, side in zip(writers, pair, strict=False):
                write(f"{side}\n".encode())
    return {"kept": len(corpus) - dropped.total(), **dropped}


def tokenised_pairs(corpus: ParallelCorpus, languages: Sequence[Language], progress: Progress) -> Iterator[CorpusRow]:
    """Tokenise each pair, and check that its alignment, if the corpus has one, counts the tokens."""
    splits_words = counts_tokens = False
    for number, (source_text, target_text, *alignment) in enumerate(corpus, 1):
        sides = [language.words(text) for language, text in zip(languages, (source_text, target_text), strict=True)]
        try:
            points = read_points(alignment[0], *map(len, sides)) if alignment and all(sides) else []
        except InputError as error:
            raise FileError(error.cause, corpus.names[-1], number) from None
        for side, text in enumerate((source_text, target_text) if points else ()):
            splits_words |= len(sides[side]) > (length := len(split_words(text)))
            counts_tokens |= max(points[side::2]) >= length
        yield CorpusRow(" ".join(sides[0]), " ".join(sides[1]), "".join(alignment), source_text, target_text)
        progress("Tokenising", number, len(corpus))
    if splits_words and not counts_tokens:
        cause = "the positions seem to count the words before tokenising; align the tokenised text, or drop --tokenize"
        raise FileError(cause, corpus.names[-1])


def cleaned(pairs: Iterable[CorpusRow], max_length: int, dropped: Counter[str]) -> Iterator[CorpusRow]:
    for pair in pairs:
        shorter, longer = sorted(len(split_words(side)) for side in (pair.source, pair.target))
        faults = (not shorter, longer > max_length, longer > MAX_RATIO * shorter)
        if any(faults):
            dropped[CAUSES[faults.index(True)]] += 1
        else:
            yield pair


def shown_counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {cause}" for cause, count in counts.items())


def as_sides(source: object, target: object) -> list[str]:
    return [as_path("source", source), *([] if target is None else [as_path("target", target)])]


def as_max_length(value: object) -> int:
    return as_whole_number("maximum length", value, 1, MAX_LENGTH)


def as_languages(codes: object) -> list[Language]:
    if codes is None:
        return [Language(), Language()]
    expected = 'two language codes, such as ("de", "en")'
    if len(listed := list(as_items("languages to tokenize", codes, expected))) != 2:
        raise wrong_argument("languages to tokenize", expected, codes)
    return [TokenisedLanguage(as_text("language", code).lower()) for code in listed]
