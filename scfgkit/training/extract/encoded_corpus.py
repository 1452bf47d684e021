"""Reading and checking the three files of a corpus, once, into numbers that pair.py reads back."""

import re
from array import array
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, islice, zip_longest

from scfgkit.errors import FileError, InputError
from scfgkit.files.reading import PathLike, Progress, TextFile, split_words
from scfgkit.inputs.reserved import spell_word
from scfgkit.inputs.trees import ParseTree
from scfgkit.log import logger
from scfgkit.sort.spool import Spool
from scfgkit.training.extract.tree_labels import LabelCounts
from scfgkit.training.extract.treebank import (
    EMPTY_ELEMENT,
    PREVIEW_LINES,
    NumberedLines,
    looks_like_tree,
    read_tree,
    tree_texts,
)
from scfgkit.training.extract.vocabulary import CorpusVocabulary

MAX_WORDS = 5000  # a rule can be as long as its sentence, and a store holds none that is longer
NUMBERS_PER_BATCH = 1 << 13

_POINT = re.compile(r"[0-9]{1,9}[-pP?][0-9]{1,9}")  # p and ? mark a possible link, which counts as any other
_LINKS_TO_SPACES = str.maketrans("-pP?", "    ")
_POINTS = re.compile(rf"[ \t\r]*+(?:{_POINT.pattern}(?:[ \t\r]++|$))*+")


class Corpus:
    """The usable sentence pairs, as numbers in `batches`, and their vocabulary."""

    def __init__(self, batches: Spool, has_trees: bool) -> None:
        self.batches = batches
        self.vocabulary = CorpusVocabulary()
        self.label_counts = LabelCounts() if has_trees else None
        self.pairs = 0
        self.skipped = 0
        self._numbers = array("i")

    def read(self, source: PathLike, target: PathLike, alignment: PathLike, progress: Progress) -> None:
        with ExitStack() as stack:
            files = [stack.enter_context(TextFile(path)) for path in (source, target, alignment)]
            streams = [file.lines() for file in files]
            if self.label_counts:
                preview = list(islice(streams[0], PREVIEW_LINES // 2))
                streams[:2] = chain(preview, streams[0]), tree_texts(streams[1], len(preview))
            for row in _in_step(files, streams):
                self._add(files, row)
                if len(self._numbers) >= NUMBERS_PER_BATCH:
                    self._end_batch(files[0], progress)
            self._end_batch(files[0], progress)
        if not self.pairs:
            raise FileError("there is no sentence pair with words and an alignment to extract from", files[2].name)
        if escaped := list(self.vocabulary.escaped):
            message = "a table can't hold words such as %s, which became %s (%d in all); escape the input likewise"
            logger.warning(message, escaped[0][:60], spell_word(escaped[0])[:90], len(escaped))

    def _add(self, files: list[TextFile], row: tuple[tuple[int, str], ...]) -> None:
        """`row` has each file's line number and text. Only a tree's number can differ from the pair's."""
        (number, source_text), (target_number, target_text), (_, alignment_text) = row
        source = split_words(source_text)
        try:
            tree = self._read_target(target_text, number)
        except InputError as error:
            raise FileError(error.cause, files[1].name, target_number) from None
        is_unparsed = self.label_counts is not None and not tree.words
        try:
            points = [] if is_unparsed else read_points(alignment_text, len(source), len(tree.words))
        except InputError as error:
            has_traces = self.label_counts and EMPTY_ELEMENT in target_text and "outside" in error.cause
            hint = ", and don't count a tree's empty elements" if has_traces else ""
            raise FileError(error.cause + hint, files[2].name, number) from None
        if not points:
            self.skipped += 1
        elif max(len(source), len(tree.words)) > MAX_WORDS:
            side = int(len(source) <= MAX_WORDS)
            cause = f"the sentence has more than {MAX_WORDS:,} words; split or remove it"
            raise FileError(cause, files[side].name, row[side][0])
        else:
            self._encode(source, tree, points)

    def _read_target(self, text: str, number: int) -> ParseTree:
        if self.label_counts:
            return read_tree(text)
        if number == 1 and looks_like_tree(text):
            raise InputError("this is a tree, but hiero extracts from plain words; trees are for ghkm")
        return ParseTree(split_words(text), [], [], [], [])

    def _encode(self, source: list[str], tree: ParseTree, points: list[int]) -> None:
        target = self.vocabulary.of_words(tree.words)
        sizes = [len(source), len(target), len(points) // 2, len(tree.labels)]
        self._numbers.fromlist(sizes + self.vocabulary.of_words(source) + target + points)
        if self.label_counts:
            self._numbers.fromlist(self.vocabulary.of_labels(tree.labels) + tree.parents + tree.starts + tree.ends)
            self.label_counts.add(tree, target)
        self.pairs += 1

    def _end_batch(self, source: TextFile, progress: Progress) -> None:
        self.batches.append(self._numbers.tobytes())
        del self._numbers[:]
        progress("Reading", source.bytes_read, source.size)


def _in_step(files: list[TextFile], streams: list[NumberedLines]) -> Iterator[tuple[tuple[int, str], ...]]:
    """Blank lines at the end of some files only are no difference in length."""
    ending = ""  # says which file ended first
    last_row = ((0, ""),) * len(files)
    for pairs, row in enumerate(zip_longest(*streams)):
        if None not in row:
            yield row
            last_row = row
            continue
        if not ending:
            shortest = row.index(None)
            unit = "line" if last_row[shortest][0] == pairs else "tree"
            ending = f"{files[shortest].name} ends after {unit} {pairs}"
        for file, line in zip(files, row, strict=True):
            if line and split_words(line[1]):
                raise FileError(f"the files differ in length: {ending}", file.name, line[0])


def read_points(text: str, source_length: int, target_length: int) -> list[int]:
    """Source and target positions in turn."""
    if not _POINTS.fullmatch(text):
        culprit = next(word for word in split_words(text) if not _POINT.fullmatch(word))
        raise InputError(f"{culprit[:60]!r} is not an alignment point; expected source-target positions, as in 0-0 1-2")
    points = list(map(int, text.translate(_LINKS_TO_SPACES).split()))
    if points and (max(points[::2]) >= source_length or max(points[1::2]) >= target_length):
        pairs = zip(points[::2], points[1::2], strict=True)
        i, j = next((i, j) for i, j in pairs if i >= source_length or j >= target_length)
        raise InputError(
            f"the alignment point {i}-{j} is outside its sentence pair of {source_length} source and "
            f"{target_length} target words; points are source-target, from 0"
        )
    return points
