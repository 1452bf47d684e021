"""Tokenises sentence pairs, and drops those that can't be aligned well."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import islice
from typing import NamedTuple

from scfgkit.arguments import as_items, as_path, as_progress, as_text, as_whole_number, wrong_argument
from scfgkit.errors import FileError, InputError
from scfgkit.files.reading import PathLike, Progress, split_words
from scfgkit.files.writing import check_outputs, writing_together
from scfgkit.inputs.reserved import MOSES_TOKENISER, spell_word
from scfgkit.log import logger
from scfgkit.text.language import Language
from scfgkit.text.unspaced import REMEDY, is_unspaced
from scfgkit.training.corpus.alignment_points import read_points
from scfgkit.training.corpus.formats.column_choice import ColumnChoice, as_columns
from scfgkit.training.corpus.old_alignments import MosesTokens
from scfgkit.training.corpus.parallel_corpus import ParallelCorpus, as_sides

# A pair is dropped if a side has more words, or if its sides' lengths have a higher ratio. Both are usual with Moses.
DEFAULT_MAX_LENGTH = 80
MAX_RATIO = 9
MAX_LENGTH = 1000  # the option is bounded so that eflomal can align every pair that is kept
SAMPLE_PAIRS = 1000  # this many pairs are looked at to tell whether a side has spaces between its words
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
    columns: Sequence[str | int] | None = None,
    tokenize: Sequence[str] | None = None,
    max_length: int = DEFAULT_MAX_LENGTH,
    progress: Progress | None = None,
) -> dict[str, int]:
    """Write the pairs that `train_system` would use. Returns how many were kept, empty, overlong and lopsided."""
    sides, outputs = as_sides(source, target), [as_path("output", path) for path in (source_output, target_output)]
    languages, max_length = as_languages(tokenize), as_max_length(max_length)
    choice, progress = ColumnChoice(as_columns(columns), [each.code for each in languages]), as_progress(progress)
    check_outputs(outputs, sides)
    dropped = Counter(dict.fromkeys(CAUSES, 0))
    with ExitStack() as stack:
        corpus = ParallelCorpus(sides, stack, target is None, choice)
        warn_if_unspaced(corpus, holds_pairs=target is None)
        writers = stack.enter_context(writing_together(outputs))
        for pair in cleaned(tokenised_pairs(corpus, languages, progress), max_length, dropped):
            for write, side in zip(writers, pair, strict=False):
                write(f"{side}\n".encode())
    if len(corpus) == dropped.total():
        logger.warning("%s: there is no usable sentence pair, so the outputs are empty", corpus.names[0])
    return {"kept": len(corpus) - dropped.total(), **dropped}


def tokenised_pairs(corpus: ParallelCorpus, languages: Sequence[Language], progress: Progress) -> Iterator[CorpusRow]:
    """Tokenise each pair, and check that its alignment, if the corpus has one, counts the tokens."""
    splits_words = counts_tokens = False
    moses = MosesTokens(languages) if languages and len(next(iter(corpus), ())) > 2 else None
    if moses and (moses := moses if moses.fit_better(corpus) else None):
        logger.info("%s counts the tokens of Moses's tokeniser; its points are moved to ours", corpus.names[-1])
    for number, (source_text, target_text, *alignment) in enumerate(corpus, 1):
        sides = list(map(_words, (source_text, target_text), languages or (None, None)))
        try:
            if moses and all(sides):
                alignment = [moses.converted((source_text, target_text), alignment[0])]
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


def _words(text: str, language: Language | None) -> list[str]:
    """The tokens as they were typed, with the escapes of Moses's tokeniser, and one for a space inside a tag."""
    if language is None:
        return list(map(spell_word, split_words(text)))
    return [re.sub(r"\s", "&#32;", MOSES_TOKENISER.spell(token.text)) for token in language.tokens(text)]


def warn_if_unspaced(corpus: ParallelCorpus, holds_pairs: bool) -> None:
    for side, texts in enumerate(islice(zip(*islice(corpus, SAMPLE_PAIRS), strict=True), 2)):
        if is_unspaced(texts):
            name, what = corpus.names[0 if holds_pairs else side], ("source", "target")[side]
            logger.warning("%s: the %s text seems to have no spaces between its words; %s", name, what, REMEDY)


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


def as_max_length(value: object) -> int:
    return as_whole_number("maximum length", value, 1, MAX_LENGTH)


def as_languages(codes: object) -> list[Language]:
    """The two languages of raw text, or none for text that is tokenised already."""
    if codes is None:
        return []
    expected = 'two language codes, such as ("de", "en")'
    if len(listed := list(as_items("languages to tokenize", codes, expected))) != 2:
        raise wrong_argument("languages to tokenize", expected, codes)
    return [Language.named(as_text("language", code)) for code in listed]
