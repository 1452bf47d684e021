"""Reads a text, runs the passes of kneser_ney.py with an external sort between them, and writes an ARPA file."""

from array import array
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from scfgkit.errors import FileError
from scfgkit.files.reading import CHUNK_BYTES, PathLike, Progress, TextFile, split_words
from scfgkit.inputs.reserved import spell_word
from scfgkit.log import logger
from scfgkit.sort.external_sort import MB, share_out
from scfgkit.sort.sorter import Sorter
from scfgkit.training.corpus.lines import without_markers
from scfgkit.training.ngram.kneser_ney import SPECIAL_WORDS, CountAdjuster, CountNormaliser, Interpolator, padded_ngrams

FIXED_BYTES = 56 * MB  # the interpreter, its libraries, and buffers of constant size
WORDS_PER_BATCH = 1 << 14
FALLBACK_DISCOUNTS = [0, 0.5, 1, 1.5]  # those of lmplz --discount_fallback


class _WordIds(dict[str, int]):
    """Maps each word of the text to its id. Words are escaped as in an extracted table, so a typed <s> is no marker."""

    def __init__(self) -> None:
        self.by_spelling = {word: number for number, word in enumerate(SPECIAL_WORDS)}

    def __missing__(self, word: str) -> int:
        spelling = "<unk>" if word == "<UNK>" else spell_word(word)  # KenLM reads both as the unknown word
        self[word] = self.by_spelling.setdefault(spelling, len(self.by_spelling))
        return self[word]


def write_arpa(
    text: PathLike, write: Callable[[bytes], object], order: int, memory: int, scratch: Path, progress: Progress
) -> list[int]:
    """Write the model of `text` in the ARPA format, and return the number of n-grams of each order."""
    working, _ = share_out(memory, FIXED_BYTES, MB, 1, "estimating a language model")
    occurrences, by_context, by_suffix = (Sorter(scratch / f"sort-{number}", working, 1) for number in range(3))
    ids = _WordIds()
    for words in _word_batches(text, ids, progress):
        occurrences.add(padded_ngrams(words, order))

    adjuster = CountAdjuster(order)
    for batch in occurrences.merged("Counting n-grams", progress):
        by_context.add(adjuster.add(batch))
    by_context.add(adjuster.finish())
    statistics = list(filter(any, adjuster.counts_of_counts))  # short sentences leave the highest orders empty
    sizes = list(map(sum, statistics))

    normaliser = CountNormaliser([[], *_discounts(statistics)])
    for batch in by_context.merged("Discounting", progress):
        by_suffix.add(normaliser.add(batch))
    by_suffix.add(normaliser.finish())

    # The unigrams are interpolated with a uniform choice among all words but <s>.
    interpolator = Interpolator(len(sizes), [word.encode() for word in ids.by_spelling], 1 / (sizes[0] - 1))
    with ExitStack() as stack:
        sections = [stack.enter_context((scratch / f"order-{index}").open("w+b")) for index in range(len(sizes))]
        for batch in by_suffix.merged("Interpolating", progress):
            for section, lines in zip(sections, interpolator.add(batch), strict=True):
                section.write(lines)
        write(b"\\data\\\n" + b"".join(b"ngram %d=%d\n" % each for each in enumerate(sizes, 1)))
        for length, section in enumerate(sections, 1):
            write(b"\n\\%d-grams:\n" % length)
            section.seek(0)
            for piece in iter(partial(section.read, CHUNK_BYTES), b""):
                write(piece)
        write(b"\n\\end\\\n")
    return sizes


def _word_batches(text: PathLike, ids: _WordIds, progress: Progress) -> Iterator[bytes]:
    batch, end = array("I"), SPECIAL_WORDS.index("</s>")
    with TextFile(text) as file:
        has_said = False
        for number, line in file.lines():
            if "<s>" in line and line != (line := without_markers(line)) and not has_said:
                logger.warning("%s:%d: the markers <s> and </s> around a sentence are dropped", file.name, number)
                has_said = True
            batch.extend(map(ids.__getitem__, split_words(line.replace("\0", " "))))  # KenLM ends a word at NUL
            batch.append(end)
            if len(batch) >= WORDS_PER_BATCH:
                yield batch.tobytes()
                del batch[:]
                progress("Reading", file.bytes_read, file.size)
        if not ids:
            raise FileError("there are no words to estimate a language model from", file.name)
    yield batch.tobytes()


def _discounts(statistics: list[list[int]]) -> list[list[float]]:
    """The discounts of each order, by equation 26 of Chen and Goodman (1998). t[k] n-grams have the count k."""
    found: list[list[float]] = []
    for t in statistics:
        found.append(FALLBACK_DISCOUNTS)
        if t[1] and t[2] and t[3]:
            discounts = [k - (k + 1) * t[1] / (t[1] + 2 * t[2]) * t[k + 1] / t[k] for k in (1, 2, 3)]
            found[-1] = [0, *discounts] if min(discounts) > 0 else FALLBACK_DISCOUNTS
    if orders := [str(order) for order, each in enumerate(found, 1) if each is FALLBACK_DISCOUNTS]:
        cause = "the text is too small or too repetitive to estimate the discounts"
        logger.warning("%s of order %s, so the fallback discounts 0.5, 1 and 1.5 are used", cause, ", ".join(orders))
    return found
