"""Finds the entries of lists in an input. The time grows with the logarithm of their number."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from scfgkit.inputs.pieces import Pieces
from scfgkit.rules.declarations import Declarations, Entry

MAX_SMALL_LIST = 2000


class EntryIndex:
    """Entries that are sorted by their keys, as one sequence for each field of Entry."""

    def __init__(self, columns: Sequence[Sequence[str]]) -> None:
        self._columns = columns
        self._keys = columns[0]
        # This set spares most words a search, but would make a long list slow to load.
        self._first_words = (
            {key.partition("\n")[0] for key in self._keys} if len(self._keys) <= MAX_SMALL_LIST else None
        )

    @classmethod
    def of(cls, entries: Iterable[Entry]) -> "EntryIndex":
        return cls(list(zip(*sorted(entries), strict=True)) or [()] * len(Entry._fields))

    def __len__(self) -> int:
        return len(self._keys)

    @cached_property
    def outer_words(self) -> set[str]:
        """The first and the last word of each entry."""
        return {word for key in self._keys for word in (key.partition("\n")[0], key[:-1].rpartition("\n")[2])}

    def following_words(self, start: str) -> Iterator[tuple[str, str]]:
        """The label and the next word of each entry whose key is longer than `start`, and starts with it."""
        row = bisect_left(self._keys, start)
        while row < len(self._keys) and self._keys[row].startswith(start):
            if word := self._keys[row][len(start) :].partition("\n")[0]:
                yield self._columns[1][row], word
            row += 1

    def matches(self, pieces: Pieces, declarations: Declarations) -> Iterator[tuple[int, int, Entry]]:
        """Each entry that stands in the input, with its first piece and the piece after its last."""
        keys, count, punctuation = self._keys, len(self._keys), pieces.punctuation
        first_words = self._first_words
        agenda = [(start, end, f"{key}\n") for start, end, key in pieces.words if not first_words or key in first_words]
        for start, end, prefix in agenda:
            first = last = bisect_left(keys, prefix)
            while last < count and keys[last] == prefix:
                last += 1
            if first < last:
                found = [Entry(*[column[row] for column in self._columns]) for row in range(first, last)]
                for entry in _closest(found, pieces.around(start, end), declarations) if found[1:] else found:
                    yield start, end, entry
            if last < count and keys[last].startswith(prefix):
                while end in punctuation and start not in punctuation:
                    end += 1
                agenda += [(start, after, f"{prefix}{key}\n") for at, after, key in pieces.words if at == end]


def _closest(entries: list[Entry], typed: str, declarations: Declarations) -> list[Entry]:
    """Of a label's entries that differ only in punctuation, as C and C# do, those with the most that was typed."""
    spellings = ["".join(declarations.tokens(entry.text).keys) for entry in entries]
    fits = [len(spelling) * (spelling in typed) for spelling in spellings]
    best: dict[str, int] = {}
    for entry, fit in zip(entries, fits, strict=True):
        best[entry.label] = max(fit, best.get(entry.label, 0))
    return [entry for entry, fit in zip(entries, fits, strict=True) if fit == best[entry.label]]
