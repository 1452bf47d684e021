"""The capitals of words: changing them by a language's rules, and finding the form that a corpus usually has."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Literal

from scfgkit.text.protected_spans import TAGS
from scfgkit.text.tokens import SIGN, WORD, Token

Shape = Literal["small", "capitalised", "capitals", "mixed", "caseless"]

# A word in capitals that is no longer than this is taken for an acronym, and one after a number for a unit.
MAX_SYMBOL_LETTERS = 3
# Where no longer word is in small letters, this many capitalised words are a heading, and fewer may be a name.
MIN_HEADING_WORDS = 3

_DOTTED_I = ("tr", "az")  # In these languages the capital of i is İ, and I is the capital of ı.
CLAUSE_SIGNS = frozenset(".!?:…¿¡\"„“«»‘‚'([")


@lru_cache(1 << 12)
def shape_of(word: str) -> Shape:
    """A hyphenated word has the shape of its first part, unless it is in capitals. One capital is "capitalised"."""
    if word.islower():
        return "small"
    if word.replace("ß", "").isupper():
        return "capitals" if sum(map(str.isupper, word)) > 1 else "capitalised"
    first = word.partition("-")[0]
    if first.islower():
        return "small"
    if first[:1].istitle() and first[1:] == first[1:].lower():
        return "capitalised"
    return "caseless" if word == word.upper() == word.lower() else "mixed"


class Truecaser:
    """A corpus's word forms, each with how often it stands inside a sentence, where no capital is forced on it.

    A form that was only seen at the start of a sentence has the count 0.
    """

    def __init__(self, code: str, counts: dict[str, int]) -> None:
        self._has_dotted_i = code in _DOTTED_I
        self.counts = counts

    @classmethod
    def learn(cls, code: str, sentences: Iterable[Sequence[Token]]) -> "Truecaser":
        inner: Counter[str] = Counter()
        initial: Counter[str] = Counter()
        for tokens in sentences:
            starts = _clause_starts(tokens)
            shapes = {shape_of(token.key) for token in tokens if token.kind == WORD}
            is_capitals = "capitals" in shapes and "small" not in shapes
            for index, token in enumerate(tokens):
                if token.kind == WORD:
                    (initial if index in starts or is_capitals else inner)[token.key] += 1
        truecaser = cls(code, dict(inner))
        in_any_case = set(map(truecaser.upper, inner))
        for word in sorted(initial, key=lambda word: (shape_of(word) == "capitals", -initial[word])):
            if shape_of(word) == "capitals":
                is_new = truecaser.upper(word) not in in_any_case
            else:
                is_new = truecaser.at_start(word) not in truecaser.counts
            if is_new:
                truecaser.counts[word] = 0
                in_any_case.add(truecaser.upper(word))
        return truecaser

    def upper(self, word: str) -> str:
        return (word.replace("i", "İ") if self._has_dotted_i else word).upper()

    def lower(self, word: str) -> str:
        return (word.replace("İ", "i").replace("I", "ı") if self._has_dotted_i else word).lower()

    def capitalised(self, word: str) -> str:
        return ("İ" if self._has_dotted_i and word[0] == "i" else word[0].title()) + word[1:]

    def decapitalised(self, word: str) -> str:
        return self.lower(word[0]) + word[1:]

    def at_start(self, word: str) -> str:
        """The usual form of a word that begins a sentence."""
        shape = shape_of(word)
        if shape == "capitalised":
            small = self.decapitalised(word)
            return small if self.counts.get(small, -1) > self.counts.get(word, -1) else word
        if shape == "small" and word not in self.counts and (capital := self.capitalised(word)) in self.counts:
            return capital
        return word

    def commonest(self, word: str) -> str:
        """The commonest form with the same letters in any case, or else the word itself."""
        return self._commonest_forms.get(self.upper(word), word)

    def usual_forms(self, tokens: Sequence[Token]) -> tuple[list[str], bool]:
        """The form in which to look each token up, and whether the sentence is written in capitals.

        Inside a sentence a capital marks a name, and case tells units apart. So a form stays as it is if the corpus
        has it, if it has mixed case, or if it may be a name, an acronym or a unit.
        """
        forms = [token.key for token in tokens]
        shapes = {index: shape_of(token.key) for index, token in enumerate(tokens) if token.kind == WORD}
        units = {i for i in shapes if i and len(forms[i]) <= MAX_SYMBOL_LETTERS and forms[i - 1][-1].isdigit()}
        in_capitals = not any(shapes[index] == "small" for index in shapes.keys() - units) and any(
            shape == "capitals" and shape_of(self.commonest(forms[index])) != shape for index, shape in shapes.items()
        )
        long_shapes = [shape for index, shape in shapes.items() if len(forms[index]) > MAX_SYMBOL_LETTERS]
        is_heading = "small" not in long_shapes
        starts = _clause_starts(tokens)
        if is_heading and [*shapes.values()].count("capitalised") >= MIN_HEADING_WORDS:
            starts.update(index for index, shape in shapes.items() if shape == "capitalised" and index not in units)
        for index, shape in shapes.items():
            word = forms[index]
            if in_capitals:
                is_fixed = shape not in ("capitals", "capitalised") or (index in units and word in self.counts)
                forms[index] = word if is_fixed else self.commonest(word)
            elif index in starts and shape != "capitals":
                forms[index] = self.at_start(word)
            elif word not in self.counts and index not in units:
                is_emphasis = shape == "capitals" and len(word) > MAX_SYMBOL_LETTERS
                if shape == "small" or is_emphasis or (shape == "capitalised" and is_heading):
                    forms[index] = self.commonest(word)
        return forms, in_capitals

    @cached_property
    def _commonest_forms(self) -> dict[str, str]:
        return {self.upper(word): word for word in sorted(self.counts, key=self.counts.__getitem__)}


def first_word(kinds: Sequence[str], texts: Sequence[str]) -> int | None:
    """The position of the word that would take a sentence's first capital.

    Signs and tags may come before it, and so may a label such as `1.` or `%s:`. In `3 dogs bark` there is no such word.
    """
    for index, (kind, text) in enumerate(zip(kinds, texts, strict=True)):
        if kind == WORD and text[0].isalpha():
            return index
        is_label = text[-1] == "." or (index + 1 < len(texts) and texts[index + 1] in (".", ":", ")", "]"))
        if kind != SIGN and kind not in TAGS and not is_label:
            break
    return None


def _clause_starts(tokens: Sequence[Token]) -> set[int | None]:
    """The positions where a capital says nothing about its word: the first, and those after a stop or a quote."""
    after_signs = {index + 1 for index, token in enumerate(tokens) if token.key in CLAUSE_SIGNS}
    # A quotation mark with a space after it closes a quotation, and one inside a word is an apostrophe.
    starts = {i for i in after_signs if i < len(tokens) and bool(tokens[i].gap) == (tokens[i - 1].key in ".!?:…")}
    return {first_word([token.kind for token in tokens], [token.key for token in tokens]), *starts}
