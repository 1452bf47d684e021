"""Reading and checking the three files of a corpus, once, into numbers that pair.py reads back."""

import re
from array import array
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import zip_longest

from scfgkit.errors import FileError, InputError
from scfgkit.files.reading import PathLike, Progress, TextFile, split_words
from scfgkit.log import logger
from scfgkit.train.spool import Spool
from scfgkit.train.trees import LabelCensus, Tree, looks_like_tree, read_tree
from scfgkit.train.vocabulary import CorpusVocabulary, spell_word

MAX_WORDS = 5000  # a rule can be as long as its sentence, and a store holds none that is longer
NUMBERS_PER_BATCH = 1 << 13

_POINT = re.compile(r"[0-9]{1,9}-[0-9]{1,9}")
_POINTS = re.compile(rf"[ \t\r]*+(?:{_POINT.pattern}(?:[ \t\r]++|$))*+")


class Corpus:
    """`batches` holds the usable pairs."""

    def __init__(self, batches: Spool, has_trees: bool) -> None:
        self.batches = batches
        self.vocabulary = CorpusVocabulary()
        self.census = LabelCensus() if has_trees else None
        self.pairs = 0
        self.skipped = 0
        self._numbers = array("i")

    def read(self, source: PathLike, target: PathLike, alignment: PathLike, progress: Progress) -> None:
        with ExitStack() as stack:
            files = [stack.enter_context(TextFile(path)) for path in (source, target, alignment)]
            for number, lines in _parallel_lines(files):
                self._add(files, number, lines)
                if len(self._numbers) >= NUMBERS_PER_BATCH:
                    self._end_batch(files[0], progress)
            self._end_batch(files[0], progress)
        if not self.pairs:
            raise FileError("there is no sentence pair with words and an alignment to extract from", files[2].name)
        if escaped := list(self.vocabulary.escaped):
            message = "a table can't hold words such as %s, which became %s (%d in all); escape the input likewise"
            logger.warning(message, escaped[0][:60], spell_word(escaped[0])[:90], len(escaped))

    def _add(self, files: list[TextFile], number: int, lines: list[str]) -> None:
        source = split_words(lines[0])
        try:
            tree = self._read_target(lines[1], number)
        except InputError as error:
            raise FileError(error.cause, files[1].name, number) from None
        is_unparsed = self.census is not None and not tree.words
        try:
            points = [] if is_unparsed else _read_points(lines[2], len(source), len(tree.words))
        except InputError as error:
            raise FileError(error.cause, files[2].name, number) from None
        if not points:
            self.skipped += 1
        elif max(len(source), len(tree.words)) > MAX_WORDS:
            name = files[len(source) <= MAX_WORDS].name
            raise FileError(f"the sentence has more than {MAX_WORDS:,} words; split or remove it", name, number)
        else:
            self._encode(source, tree, points)

    def _read_target(self, text: str, number: int) -> Tree:
        if self.census:
            return read_tree(text)
        if number == 1 and looks_like_tree(text):
            raise InputError("this is a tree, but hiero extracts from plain words; trees are for ghkm")
        return Tree(split_words(text), [], [], [], [])

    def _encode(self, source: list[str], tree: Tree, points: list[int]) -> None:
        target = self.vocabulary.of_words(tree.words)
        sizes = [len(source), len(target), len(points) // 2, len(tree.labels)]
        self._numbers.fromlist(sizes + self.vocabulary.of_words(source) + target + points)
        if self.census:
            self._numbers.fromlist(self.vocabulary.of_labels(tree.labels) + tree.parents + tree.starts + tree.ends)
            self.census.add(tree, target)
        self.pairs += 1

    def _end_batch(self, source: TextFile, progress: Progress) -> None:
        self.batches.append(self._numbers.tobytes())
        del self._numbers[:]
        progress("Reading", source.bytes_read, source.size)


def _parallel_lines(files: list[TextFile]) -> Iterator[tuple[int, list[str]]]:
    """Blank lines at the end of some files only are no difference in length."""
    lengths = [0] * len(files)
    for number, row in enumerate(zip_longest(*(file.lines() for file in files)), 1):
        if None not in row:
            lengths = [number] * len(files)
            yield number, [text for _, text in row]
            continue
        for file, line in zip(files, row, strict=True):
            if line and split_words(line[1]):
                shortest = min(range(len(files)), key=lambda index: (row[index] is not None, lengths[index]))
                cause = f"the files differ in length: {files[shortest].name} ends after line {lengths[shortest]}"
                raise FileError(cause, file.name, number)
        lengths = [number if line else length for line, length in zip(row, lengths, strict=True)]


def _read_points(text: str, source_length: int, target_length: int) -> list[int]:
    """Source and target positions in turn."""
    if not _POINTS.fullmatch(text):
        culprit = next(word for word in split_words(text) if not _POINT.fullmatch(word))
        raise InputError(f"{culprit[:60]!r} is not an alignment point; expected source-target positions, as in 0-0 1-2")
    points = list(map(int, text.replace("-", " ").split()))
    if points and (max(points[::2]) >= source_length or max(points[1::2]) >= target_length):
        pairs = zip(points[::2], points[1::2], strict=True)
        i, j = next((i, j) for i, j in pairs if i >= source_length or j >= target_length)
        raise InputError(
            f"the alignment point {i}-{j} is outside its sentence pair of {source_length} source and "
            f"{target_length} target words; points are source-target, from 0"
        )
    return points
