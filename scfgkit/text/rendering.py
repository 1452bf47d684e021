"""Writes the words of a translation as text: with its source's protected spans and capitals, and its own spacing."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Protocol

from scfgkit.text.casing import CLAUSE_SIGNS, Shape, first_word, shape_of
from scfgkit.text.language import Language
from scfgkit.text.protected_spans import CLASSES, ORDERED_CLASSES
from scfgkit.text.source_text import SourceSentence
from scfgkit.text.spacing import gap_between, unmarked
from scfgkit.text.tokens import SIGN, WORD

# The spans that keep their order are dealt out in that order, whatever their classes. No word has a space.
_GROUPS = dict.fromkeys(ORDERED_CLASSES, " ordered")


class Links(Protocol):
    """The word alignment of a translation. derivations/placement.py has the class that provides it."""

    def alignment(self) -> Sequence[tuple[int, int]]: ...
    def aligned_to(self, position: int, among: Collection[int], has_one: bool = False) -> list[int]: ...


class Rendering:
    """One translation of a sentence. `words` has the text of each of the grammar's words, and `text` joins them.

    `links` gives the word alignment. It is slow, so it is only called when nothing else tells where a word came from.
    `given` are the words that the user has asked for, as in a glossary, and `hidden` the positions that they replace.
    """

    def __init__(
        self,
        source: SourceSentence,
        target: Sequence[str],
        language: Language,
        links: Callable[[], Links],
        given: Collection[str] = (),
        hidden: Collection[int] = (),
    ) -> None:
        self._source, self._target, self._truecaser, self._get_links = source, target, language.truecaser, links
        self._origins = self._find_origins(hidden)
        # A protected span is spaced as it was in the source.
        self._marks = [
            unmarked(source.spaced[self._origins[j]] if j in self._origins else w) for j, w in enumerate(target)
        ]
        self.words = [
            source.tokens[self._origins[j]].text if j in self._origins else "" if text in CLASSES else text
            for j, (_, text, _) in enumerate(self._marks)
        ]
        if language.capitals != "never":
            if source.is_in_capitals:
                self._write_in_capitals()
            else:
                self._follow_changed_forms()
                self._follow_first_letter(language.capitals == "always", given)
        self.text = self._joined()

    @cached_property
    def _links(self) -> Links:
        return self._get_links()

    def _find_origins(self, hidden: Collection[int]) -> dict[int, int]:
        """The source position of each target word that stands for a protected span or is spelled as a source token."""
        source, origins = self._source, dict[int, int]()
        positions: defaultdict[str, list[int]] = defaultdict(list)
        for index, token in enumerate(source.tokens):
            if not token.is_protected:
                positions[source.copies[index]].append(index)
            elif index not in hidden:
                positions[_GROUPS.get(token.kind, token.kind)].append(index)
        for j, word in enumerate(self._target):
            if left := positions.get(_GROUPS.get(word, word)):
                if len(left) > 1 and word in CLASSES - ORDERED_CLASSES:
                    same = [place for place, other in enumerate(self._target) if other == word]
                    preferred = next((i for i in left if j in self._links.aligned_to(i, same, has_one=True)), None)
                else:
                    preferred = None if word in CLASSES else origins.get(j - 1, -2) + 1
                origins[j] = preferred if preferred in left else left[0]
                left.remove(origins[j])
        return origins

    def _write_in_capitals(self) -> None:
        for j, word in enumerate(self.words):
            if j not in self._origins:
                self.words[j] = self._in_shape(word, "capitals")

    def _follow_changed_forms(self) -> None:
        """Where a word was looked up in another case than it was typed in, give its translation the typed case."""
        tokens = self._source.tokens
        for i, (token, form) in enumerate(zip(tokens, self._source.words, strict=True)):
            if token.kind != WORD or token.key == form or i == self._first_of_source:
                continue
            if (shape := shape_of(token.key)) == shape_of(form):
                continue
            free = [j for j, word in enumerate(self.words) if word and j not in self._origins]
            if shape == "capitalised" and tokens[i - 1].key in CLAUSE_SIGNS:
                # The capital that starts a clause stays after its sign, wherever its word has moved.
                signs = [j for j in free if j and self.words[j - 1] in CLAUSE_SIGNS]
                places = [j for j in signs if self._origins.get(j - 1) == i - 1]
                if signs and not places:
                    places = [j + 1 for j in self._links.aligned_to(i - 1, [j - 1 for j in signs])]
            elif same := [j for j in free if self.words[j] == form]:
                self.words[same[0]] = token.text
                continue
            else:
                changed = [j for j in free if self._in_shape(self.words[j], shape) != self.words[j]]
                places = changed and self._links.aligned_to(i, changed)
            for j in places:
                self.words[j] = self._in_shape(self.words[j], shape)

    def _follow_first_letter(self, always_capital: bool, given: Collection[str]) -> None:
        tokens, first = self._source.tokens, self._first_of_source
        kinds = [
            tokens[self._origins[j]].kind if j in self._origins else WORD if any(map(str.isalnum, word)) else SIGN
            for j, word in enumerate(self.words)
        ]
        j = first_word(kinds, [word or " " for word in self.words])
        if j is None or (j in self._origins and self._source.is_unknown(self._origins[j])):
            return
        shape = "mixed" if first is None else shape_of(tokens[first].key)
        # A name such as eBook, or a number, says nothing about capitals. Then only a text with a stop gets one.
        has_stop = bool(tokens) and tokens[-1].key in (".", "!", "?")
        if always_capital or (has_stop if shape == "mixed" else shape != "small"):
            self.words[j] = self._in_shape(self.words[j], "capitalised")
        elif shape == "small" and j not in self._origins and self._target[j] not in given:
            self.words[j] = self._in_shape(self.words[j], "small")

    @cached_property
    def _first_of_source(self) -> int | None:
        return first_word([token.kind for token in self._source.tokens], [token.key for token in self._source.tokens])

    def _in_shape(self, word: str, shape: Shape) -> str:
        """The word in that shape. It keeps mixed case, and a capital that it mostly has inside sentences too."""
        truecaser, change = self._truecaser, (shape_of(word), shape)
        if change in (("small", "capitals"), ("capitalised", "capitals")):
            return truecaser.upper(word)
        if change == ("small", "capitalised"):
            return truecaser.capitalised(word)
        if change == ("capitalised", "small"):
            small = truecaser.decapitalised(word)
            return word if truecaser.counts.get(word, 0) > truecaser.counts.get(small, 0) else small
        return word

    def _joined(self) -> str:
        tokens, origins = self._source.tokens, self._origins
        pieces = [tokens[0].gap if tokens else ""]
        for j, word in enumerate(self.words):
            if j and origins.get(j - 1, -2) + 1 == origins.get(j):
                pieces.append(tokens[origins[j]].gap)
            elif j and word:
                pieces.append(gap_between(self._marks[j - 1][2], self._marks[j][0]))
            pieces.append(word)
        return "".join(pieces) + self._source.ending


def joined_sentences(sources: Sequence[SourceSentence], texts: Sequence[str]) -> str:
    """The translations of a text's sentences, each of which starts with the gap that its source had.

    A full-width stop such as 。 includes the space after it. So where a translation changes the kind of stop, a single
    space is added or taken away.
    """
    pieces = list(texts[:1])
    for before, source, text in zip(sources, sources[1:], texts[1:], strict=False):
        was_wide, is_wide = (_is_wide(each[-1:] or " ") for each in (before.tokens[-1].text, pieces[-1]))
        if was_wide != is_wide and source.tokens[0].gap == ("" if was_wide else " "):
            text = " " + text if was_wide else text[1:]
        pieces.append(text)
    return "".join(pieces)


def _is_wide(character: str) -> bool:
    return unicodedata.east_asian_width(character) in "WF" and unicodedata.category(character)[0] == "P"
