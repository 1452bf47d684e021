"""Finds where the words of an input can be divided, for a grammar that has `~`."""

from collections.abc import Callable, Collection, Sequence
from functools import lru_cache

from scfgkit.inputs.entry_index import EntryIndex
from scfgkit.rules.declarations import Surroundings

MAX_WORD_LENGTH = 80  # Trying all pieces of a word takes time that grows with the square of its length.
CACHED_WORDS = 1 << 12


class WordDivider:
    """A word is only cut where all its pieces are ones that can stand beside a `~`, which keeps the lattice small."""

    def __init__(
        self,
        neighbours: Surroundings,
        wildcards: Collection[str],
        is_open: Callable[[str, str], bool],
        key_of: Callable[[str], str],
    ) -> None:
        """`is_open` tells from a piece's text and key whether a number or a pattern reads it."""
        self._words = [set(side) for side in neighbours]
        self._has_class = [any(symbol[0] == " " for symbol in side) for side in neighbours]
        self._has_wildcard = [any(f" {label}" in side for label in wildcards) for side in neighbours]
        self._is_open, self._key_of = is_open, key_of
        self.cuts = lru_cache(CACHED_WORDS)(self._cuts)

    def _cuts(self, word: str, indexes: tuple[EntryIndex, ...]) -> Sequence[int]:
        length = len(word)
        if length > MAX_WORD_LENGTH:
            return ()
        whole = self._key_of(word)

        def fits(start: int, end: int) -> bool:
            text = word[start:end]
            key = whole[start:end] if len(whole) == length else self._key_of(text)
            is_known = None
            for side in (0,) * (end < length) + (1,) * (start > 0):
                if key not in self._words[side]:
                    is_known = is_known or self._is_open(text, key) or any(key in i.outer_words for i in indexes)
                    if not (is_known and self._has_class[side]):
                        return False
            return True

        inner = range(1, length)
        # The cuts that known pieces lead to from the word's start, and those from which they lead to its end.
        from_start, to_end = [0], [length]
        for cut in inner:
            from_start += [cut] * any(fits(start, cut) for start in from_start)
        for cut in reversed(inner if self._has_wildcard[0] or from_start[1:] else ()):
            to_end += [cut] * any(fits(cut, end) for end in to_end)
        return [
            cut
            for cut in sorted({*from_start[1:], *to_end[1:]})
            if (cut in from_start or self._has_wildcard[0]) and (cut in to_end or self._has_wildcard[1])
        ]
