"""Tokenises sentence pairs, and drops those that can't be aligned well."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from scfgkit.errors import FileError, InputError
from scfgkit.files.arguments import as_items, as_text, as_whole_number, wrong_argument
from scfgkit.files.reading import Progress, split_words
from scfgkit.inputs.languages import Language, TokenisedLanguage
from scfgkit.pipeline.corpus import ParallelCorpus
from scfgkit.train.corpus import read_points

MAX_LENGTH = 80  # words; this and the ratio are Moses's usual ones
MAX_RATIO = 9
LONGEST_ALIGNED = 1000  # eflomal leaves out longer sentences
CAUSES = ("empty", "overlong", "lopsided")


class SentencePair(NamedTuple):
    source: str  # words
    target: str
    alignment: str  # blank unless it was given
    source_text: str  # as in the corpus
    target_text: str


def tokenised_pairs(
    corpus: ParallelCorpus, languages: Sequence[Language], progress: Progress
) -> Iterator[SentencePair]:
    """Checks the alignment too, if there is one."""
    is_longer = counts_tokens = False
    for number, (source_text, target_text, *alignment) in enumerate(corpus, 1):
        sides = [language.words(text) for language, text in zip(languages, (source_text, target_text), strict=True)]
        try:
            points = read_points(alignment[0], *map(len, sides)) if alignment and all(sides) else []
        except InputError as error:
            raise FileError(error.cause, corpus.names[-1], number) from None
        for side, text in enumerate((source_text, target_text) if points else ()):
            is_longer |= len(sides[side]) > (length := len(split_words(text)))
            counts_tokens |= max(points[side::2]) >= length
        yield SentencePair(" ".join(sides[0]), " ".join(sides[1]), "".join(alignment), source_text, target_text)
        progress("Tokenising", number, len(corpus))
    if is_longer and not counts_tokens:
        cause = "the positions seem to count the words before tokenising; align the tokenised text, or drop --tokenize"
        raise FileError(cause, corpus.names[-1])


def cleaned(pairs: Iterable[SentencePair], max_length: int, dropped: Counter[str]) -> Iterator[SentencePair]:
    for pair in pairs:
        shorter, longer = sorted(len(split_words(side)) for side in (pair.source, pair.target))
        faults = (not shorter, longer > max_length, longer > MAX_RATIO * shorter)
        if any(faults):
            dropped[CAUSES[faults.index(True)]] += 1
        else:
            yield pair


def as_max_length(value: object) -> int:
    return as_whole_number("maximum length", value, 1, LONGEST_ALIGNED)


def as_languages(codes: object) -> list[Language]:
    if codes is None:
        return [Language(), Language()]
    expected = 'two language codes, such as ("de", "en")'
    if len(listed := list(as_items("languages to tokenize", codes, expected))) != 2:
        raise wrong_argument("languages to tokenize", expected, codes)
    return [TokenisedLanguage(as_text("language", code).lower()) for code in listed]
