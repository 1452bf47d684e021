"""Writes the words of a translation as text: with its source's protected spans and capitals, and its own spacing."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Protocol

from scfgkit.text.casing import CLAUSE_SIGNS, Shape, after_stops, first_word, shape_of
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
        self._marks = list(map(unmarked, target))
        self.words = ["" if text in CLASSES else text for _, text, _ in self._marks]
        for j, i in self._origins.items():  # A protected span is spaced as it was in the source.
            self._marks[j], self.words[j] = unmarked(source.spaced[i]), source.tokens[i].text
        if language.capitals != "never":
            if source.is_in_capitals:
                self._write_in_capitals()
            else:
                self._drop_first_capitals(given)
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
        for index, word in enumerate(source.copies):
            if index not in hidden or word not in CLASSES:
                positions[_GROUPS.get(word, word)].append(index)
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

    def _drop_first_capitals(self, given: Collection[str]) -> None:
        """A word that only starts sentences in the corpus loses its capital elsewhere, unless it translates a name."""
        counts = self._truecaser.counts
        for j, word in enumerate(self.words[1:], 1):
            if counts.get(word) != 0 or j in self._origins or self._target[j] in given:
                continue
            if self.words[j - 1] not in CLAUSE_SIGNS and (small := self._in_shape(word, "small")) != word:
                self.words[j] = word if any(self._links.aligned_to(i, [j]) for i in self._source.names) else small

    def _follow_changed_forms(self) -> None:
        """Give the typed case to the translation of a word that was looked up in another, or that starts a sentence."""
        tokens = self._source.tokens
        starts = [i for i in after_stops(tokens) if shape_of(tokens[i].key) == "capitalised"]
        for i in sorted({*self._source.recased, *starts} - {self._source.first_word}):
            token, form = tokens[i], self._source.words[i]
            if (shape := shape_of(token.key)) == shape_of(form) and i not in starts:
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
        tokens, first = self._source.tokens, self._source.first_word
        j = first_word((word, self._kind(j)) for j, word in enumerate(self.words))
        if j is None or (j in self._origins and self._source.is_unknown(self._origins[j])):
            return
        shape = "mixed" if first is None else shape_of(tokens[first].key)
        # A name such as eBook, or a number, says nothing about capitals. Then only a text with a stop gets one.
        has_stop = bool(tokens) and tokens[-1].key in (".", "!", "?")
        if always_capital or (has_stop if shape == "mixed" else shape != "small"):
            self.words[j] = self._in_shape(self.words[j], "capitalised")
        elif shape == "small" and j not in self._origins and self._target[j] not in given:
            self.words[j] = self._in_shape(self.words[j], "small")

    def _kind(self, j: int) -> str:
        if j in self._origins:
            return self._source.tokens[self._origins[j]].kind
        return WORD if any(map(str.isalnum, self.words[j])) else SIGN

    def _in_shape(self, word: str, shape: Shape) -> str:
        """The word in that shape. It keeps mixed case, and a capital that it mostly has inside sentences too."""
        truecaser, change = self._truecaser, (shape_of(word), shape)
        if change in (("small", "capitals"), ("capitalised", "capitals")):
            return truecaser.upper(word)
        if change == ("small", "capitalised"):
            return truecaser.capitalised(word)
        if change == ("capitalised", "small"):
            return word if truecaser.needs_capital(word) else truecaser.decapitalised(word)
        return word

    def _joined(self) -> str:
        pieces = [self._source.tokens[0].gap if self._source.tokens else ""]
        for j, word in enumerate(self.words):
            pieces += (self._gap_before(j) if j and word else "", word)
        return "".join(pieces) + self._source.ending

    def _gap_before(self, j: int) -> str:
        """The gap that was typed between two copied neighbours, and else the one that the words' marks ask for."""
        tokens, left, right = self._source.tokens, self._origins.get(j - 1), self._origins.get(j)
        if left is not None and left + 1 == right:
            return tokens[left + 1].gap
        gap = gap_between(self._marks[j - 1][2], self._marks[j][0])
        if not gap:
            return " " if self._is_apart(j - 1, j) or self._is_apart(j, j - 1) else ""
        beside_copy = right if left is None else left + 1
        if gap == " " and beside_copy and beside_copy < len(tokens) and len(tokens[beside_copy].gap) > 1:
            return tokens[beside_copy].gap  # Two spaces part an option from its description, for example.
        return gap

    def _is_apart(self, j: int, beside: int) -> bool:
        """Whether the word at `j` has a mark for the one `beside` it that was meant for another kind of neighbour."""
        side, tokens, word = 2 * (beside > j), self._source.tokens, self.words[j]
        letter = self.words[beside][:1] if side else self.words[beside][-1:]
        if not letter.isalpha() or self._marks[j][side] is None or self._marks[beside][2 - side] is not None:
            return False
        if self._target[j] in CLASSES and j in self._origins:
            # The span touched a word of a script without capitals, as `%s을` does, and now meets one with capitals.
            touched = tokens[self._origins[j] + beside - j]
            return touched.kind == WORD and shape_of(touched.key) == "caseless" != shape_of(letter)
        if len(word) == 1 and (word in "%‰#" or unicodedata.category(word) == "Sc"):
            # The corpus had this sign on a number, as in $5. It touches a letter only if it did so in the source.
            spaced = [each for token, each in zip(tokens, self._source.spaced, strict=True) if token.text == word]
            return bool(spaced) and all(unmarked(each)[side] is None for each in spaced)
        return False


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
