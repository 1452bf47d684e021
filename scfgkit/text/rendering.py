"""Writes the words of a translation as text: with its source's protected spans and capitals, and its own spacing."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import cached_property

from scfgkit.text.casing import first_word, shape_of
from scfgkit.text.language import Language
from scfgkit.text.protected_spans import CLASSES, ORDERED_CLASSES
from scfgkit.text.source_text import SourceSentence
from scfgkit.text.spacing import gap_between, unmarked
from scfgkit.text.tokens import SIGN, WORD

Links = Sequence[tuple[int, int]]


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
                positions[_group(token.kind)].append(index)
        for j, word in enumerate(self._target):
            if left := positions.get(_group(word)):
                if len(left) > 1 and word in CLASSES - ORDERED_CLASSES:
                    preferred = next((i for i, linked in self._links if linked == j and i in left), None)
                else:
                    preferred = None if word in CLASSES else origins.get(j - 1, -2) + 1
                origins[j] = preferred if preferred in left else left[0]
                left.remove(origins[j])
        return origins

    def _write_in_capitals(self) -> None:
        for j, word in enumerate(self.words):
            if j not in self._origins and shape_of(word) != "mixed":
                self.words[j] = self._truecaser.upper(word)

    def _follow_changed_forms(self) -> None:
        """Where a word was looked up in another case than it was typed in, give its translation the typed case."""
        source, truecaser = self._source, self._truecaser
        for i, (token, form) in enumerate(zip(source.tokens, source.words, strict=True)):
            if token.kind != WORD or token.key == form or i == self._first_of_source:
                continue
            if (shape := shape_of(token.key)) == shape_of(form):
                continue
            # The capital that starts a clause stays after the sign that starts it, wherever its word moves.
            starts_clause = shape == "capitalised" and source.tokens[i - 1].kind != WORD
            for j in [j + starts_clause for linked, j in self._links if linked == i - starts_clause]:
                if j in self._origins or j == len(self.words) or not (word := self.words[j]):
                    continue
                if word == form and not starts_clause:
                    self.words[j] = token.text
                elif shape == "capitals":
                    self.words[j] = truecaser.upper(word)
                elif shape == "capitalised" and shape_of(word) == "small":
                    self.words[j] = truecaser.capitalised(word)
                elif shape == "small":
                    self.words[j] = self._in_small_letters(word)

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
        # A name such as eBook, or a number, says nothing about capitals. A whole sentence then gets one.
        is_capital = shape != "small" and (shape != "mixed" or tokens[-1].key in ".!?" if tokens else False)
        if always_capital or is_capital:
            if shape_of(self.words[j]) == "small":
                self.words[j] = self._truecaser.capitalised(self.words[j])
        elif shape == "small" and j not in self._origins and self._target[j] not in given:
            self.words[j] = self._in_small_letters(self.words[j])

    @cached_property
    def _first_of_source(self) -> int | None:
        return first_word([token.kind for token in self._source.tokens], [token.key for token in self._source.tokens])

    def _in_small_letters(self, word: str) -> str:
        """The word without its first capital, unless the corpus mostly has that inside sentences too."""
        if shape_of(word) != "capitalised":
            return word
        small, counts = self._truecaser.decapitalised(word), self._truecaser.counts
        return word if counts.get(word, 0) > counts.get(small, 0) else small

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


def _group(word: str) -> str:
    """The spans that keep their order are dealt out in that order, whatever their classes."""
    return " ordered" if word in ORDERED_CLASSES else word
