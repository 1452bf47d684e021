"""How much of a text a grammar's source sides cover."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from scfgkit.errors import InputError
from scfgkit.files.reading import split_words
from scfgkit.model.model import SENTENCE_END, SENTENCE_START
from scfgkit.rules.records import MARK
from scfgkit.store.reader import Store
from scfgkit.store.unpacker import has_rules

MAX_SENTENCE_WORDS = 20_000  # the search takes memory that grows with the square of the length

Positions = int  # a set of positions in a sentence, with one bit for each


@dataclass(frozen=True)
class Coverage:
    """How much of a text a grammar's source sides cover."""

    sentences: int
    """The number of lines that are not blank."""
    words: int
    known_words: int
    """The number of words that are a rule's whole source side. The decoder may copy any other word."""
    covered_words: int
    """The number of words in a source side that fits their sentence, whatever its gaps' labels and widths."""
    covered_sentences: int
    """The number of sentences whose words are all covered."""
    uncovered: dict[str, int]
    """How often each word is not covered, the most frequent first."""


def coverage_of(store: Store, sentences: Iterable[str]) -> Coverage:
    sentence_count = word_count = unknown_count = covered_sentences = 0
    uncovered: Counter[str] = Counter()
    for line, words in enumerate(map(split_words, sentences), 1):
        if len(words) > MAX_SENTENCE_WORDS:
            raise InputError(f"line {line} of the text has over {MAX_SENTENCE_WORDS:,} words; put one sentence on each")
        if not words:
            continue
        search = _Search(store, words)
        unknown_count += search.uncovered.bit_count()
        search.run()
        uncovered.update(word for position, word in enumerate(words, 1) if search.uncovered >> position & 1)
        sentence_count += 1
        word_count += len(words)
        covered_sentences += not search.uncovered
    known, covered = word_count - unknown_count, word_count - uncovered.total()
    return Coverage(sentence_count, word_count, known, covered, covered_sentences, dict(uncovered.most_common()))


class _Search:
    """Looks for source sides that hold the words which have no rule of their own."""

    def __init__(self, store: Store, words: list[str]) -> None:
        self._store = store
        self._all: Positions = (1 << len(words) + 3) - 1  # the boundaries of the words and of both markers
        self._inside: Positions = self._all >> 1 & ~1  # a gap takes words, not markers
        self._starts = {SENTENCE_START.encode() + b" ": 1, SENTENCE_END.encode() + b" ": 1 << len(words) + 1}
        self.uncovered: Positions = 0
        for position, word in enumerate(words, 1):
            key = word.encode(errors="surrogateescape") + b" "
            is_marker = word in (SENTENCE_START, SENTENCE_END)  # in the input, it matches no rule
            if not is_marker:
                self._starts[key] = self._starts.get(key, 0) | 1 << position
            self.uncovered |= (is_marker or not has_rules(store, key)) << position

    def run(self) -> None:
        """Walk the trie depth first. A path has a prefix's symbols, each with the positions where it can start."""
        stack: list[tuple[bytes, list[tuple[bytes, Positions]], Positions]] = [(b"", [], self._all)]
        while stack and self.uncovered:
            prefix, path, ends = stack.pop()
            if has_rules(self._store, prefix):
                self._cover(path, ends)
            for symbol, starts in (*self._starts.items(), (MARK, self._inside)):
                starts &= ends
                # A gap can end anywhere after its first start.
                after = -(starts & -starts) << 1 & self._inside if symbol == MARK else starts << 1
                if after and self._store.node(prefix + symbol):
                    stack.append((prefix + symbol, [*path, (symbol, starts)], after))

    def _cover(self, path: list[tuple[bytes, Positions]], ends: Positions) -> None:
        """Mark a pattern's words as covered, from right to left, wherever the rest of the pattern fits."""
        for symbol, starts in reversed(path):
            if symbol == MARK:
                ends = starts & (1 << ends.bit_length() - 1) - 1
            else:
                ends = starts & ends >> 1
                self.uncovered &= ~ends
