"""Reads and checks the three files of a corpus once, and encodes them as numbers that pair.py reads back."""

from array import array
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, islice

from scfgkit.errors import FileError, InputError
from scfgkit.files.reading import Progress, TextFile, split_words
from scfgkit.inputs.reserved import spell_word
from scfgkit.inputs.trees import ParseTree
from scfgkit.log import logger
from scfgkit.sort.spool import Spool
from scfgkit.training.corpus.alignment_points import read_points
from scfgkit.training.corpus.formats.column_choice import ColumnChoice
from scfgkit.training.corpus.parallel_text import NumberedRow, in_step, read_numbered_rows, read_sides
from scfgkit.training.extract.tree_labels import LabelCounts
from scfgkit.training.extract.treebank import EMPTY_ELEMENT, PREVIEW_LINES, looks_like_tree, read_tree, tree_texts
from scfgkit.training.extract.vocabulary import CorpusVocabulary

MAX_WORDS = 5000  # a rule can be as long as its sentence, and a store holds none that is longer
NUMBERS_PER_BATCH = 1 << 13


class EncodedCorpus:
    """The usable sentence pairs, as numbers in `batches`, and their vocabulary."""

    def __init__(self, batches: Spool, has_trees: bool) -> None:
        self.batches = batches
        self.vocabulary = CorpusVocabulary()
        self.label_counts = LabelCounts() if has_trees else None
        self.pairs = 0
        self.skipped = 0
        self._numbers = array("i")

    def read(self, paths: list[str], choice: ColumnChoice, progress: Progress) -> None:
        """`paths` are the source, the target and the alignment, or a file of pairs and the alignment."""
        with ExitStack() as stack:
            files = [stack.enter_context(TextFile(path)) for path in paths]
            rows: Iterator[NumberedRow]
            if self.label_counts and len(files) == 3:
                streams = read_sides(files)
                preview = list(islice(streams[0], PREVIEW_LINES // 2))
                streams[:2] = chain(preview, streams[0]), tree_texts(streams[1], len(preview))
                rows = in_step(files, streams)
            else:
                texts = read_numbered_rows(files, len(files) == 2, choice=choice, checks=not self.label_counts)
                rows = (((line, a), (line, b), (count, links)) for count, (line, (a, b, links)) in enumerate(texts, 1))
            files = [files[0], *files[-2:]]
            for row in rows:
                self._add(files, row)
                if len(self._numbers) >= NUMBERS_PER_BATCH:
                    self._end_batch(files[0], progress)
            self._end_batch(files[0], progress)
        if not self.pairs:
            raise FileError("there is no sentence pair with words and an alignment to extract from", files[2].name)
        if escaped := list(self.vocabulary.escaped):
            message = "a table can't hold words such as %s, which became %s (%d in all); escape the input likewise"
            logger.warning(message, escaped[0][:60], spell_word(escaped[0])[:90], len(escaped))

    def _add(self, files: list[TextFile], row: NumberedRow) -> None:
        """Check and encode one pair. A tree's line number can differ from the pair's, since a tree may span lines."""
        (number, source_text), (target_number, target_text), (alignment_number, alignment_text) = row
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
            raise FileError(error.cause + hint, files[2].name, alignment_number) from None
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
