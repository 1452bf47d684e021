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

# With fewer word forms than this, a corpus can't tell whether most words of its language have a capital.
MIN_TELLING_FORMS = 100

_GREEK_WITHOUT_ACCENTS = str.maketrans("ΆΈΉΊΌΎΏ", "ΑΕΗΙΟΥΩ")  # A Greek word in capitals has no accent.
_DOTTED_I = ("tr", "az")  # In these languages the capital of i is İ, and I is the capital of ı.
STOPS = frozenset(".!?…")
CLAUSE_SIGNS = STOPS | frozenset(":¿¡\"„“«»‘‚'([")


@lru_cache(1 << 12)
def shape_of(word: str) -> Shape:
    """A hyphenated word has the shape of its first part, unless it is in capitals. One capital is "capitalised"."""
    if word.islower():
        return "small"
    if word.replace("ß", "").isupper():
        return "capitals" if sum(map(str.isupper, word)) > 1 else "capitalised"
    first = word.partition("-")[0].replace("IJ", "Ij")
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
        self._has_dotted_i, self._has_ij = code in _DOTTED_I, code == "nl"  # Dutch IJ is capitalised as one letter.
        self.counts = counts

    @classmethod
    def learn(cls, code: str, sentences: Iterable[Sequence[Token]]) -> "Truecaser":
        inner: Counter[str] = Counter()
        initial: Counter[str] = Counter()
        for tokens in sentences:
            starts = clause_starts(tokens)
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
        upper = (word.replace("i", "İ") if self._has_dotted_i else word).upper()
        return upper if upper.isascii() else upper.translate(_GREEK_WITHOUT_ACCENTS)

    def lower(self, word: str) -> str:
        return (word.replace("İ", "i").replace("I", "ı") if self._has_dotted_i else word).lower()

    def capitalised(self, word: str) -> str:
        if self._has_ij and word.startswith("ij"):
            return "IJ" + word[2:]
        return ("İ" if self._has_dotted_i and word[0] == "i" else word[0].title()) + word[1:]

    def decapitalised(self, word: str) -> str:
        letters = 2 if word.startswith("IJ") else 1
        return self.lower(word[:letters]) + word[letters:]

    def needs_capital(self, word: str) -> bool:
        """Whether a capitalised word has its capital inside sentences too.

        If the corpus has it only at their starts, it is taken to be like most words: those of German have a capital.
        """
        capital, small = self.counts.get(word, 0), self.counts.get(self.decapitalised(word), 0)
        return capital > small if capital or small else self._most_have_capitals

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

        def is_unit(index: int) -> bool:
            return index > 0 and len(forms[index]) <= MAX_SYMBOL_LETTERS and forms[index - 1][-1].isdigit()

        if self._is_in_capitals([forms[i] for i in shapes if not is_unit(i)] if "capitals" in shapes.values() else ()):
            for index, shape in shapes.items():
                if shape in ("capitals", "capitalised") and not (is_unit(index) and forms[index] in self.counts):
                    forms[index] = self.commonest(forms[index])
            return forms, True
        is_heading = not any(shape == "small" and len(forms[i]) > MAX_SYMBOL_LETTERS for i, shape in shapes.items())
        starts = clause_starts(tokens)
        if is_heading and [*shapes.values()].count("capitalised") >= MIN_HEADING_WORDS:
            starts.update(index for index, shape in shapes.items() if shape == "capitalised" and not is_unit(index))
        for index, shape in shapes.items():
            word = forms[index]
            if index in starts and shape != "capitals":
                forms[index] = self.at_start(word)
            elif word not in self.counts and not is_unit(index):
                is_emphasis = shape == "capitals" and len(word) > MAX_SYMBOL_LETTERS
                if shape == "small" or is_emphasis or (shape == "capitalised" and is_heading):
                    forms[index] = self.commonest(word)
        return forms, False

    def _is_in_capitals(self, words: Sequence[str]) -> bool:
        """Whether none of the words is in small letters, and one is in capitals that the corpus has in another case."""
        return "small" not in map(shape_of, words) and any(
            shape_of(word) == "capitals" != shape_of(self.commonest(word)) for word in words
        )

    @cached_property
    def _most_have_capitals(self) -> bool:
        initials = [word[0] for word, count in self.counts.items() if count]
        return len(initials) >= MIN_TELLING_FORMS and sum(map(str.isupper, initials)) > sum(map(str.islower, initials))

    @cached_property
    def _commonest_forms(self) -> dict[str, str]:
        return {self.upper(word): word for word in sorted(self.counts, key=self.counts.__getitem__)}


def first_word(tokens: Iterable[tuple[str, str]]) -> int | None:
    """The position of the word that would take a sentence's first capital, given the text and the kind of each token.

    Signs and tags may come before it, and so may a label such as `1.` or `%s:`. In `3 dogs bark` there is no such word.
    """
    needs_label_sign = False
    for index, (text, kind) in enumerate(tokens):
        if needs_label_sign and text not in (".", ":", ")", "]"):
            break
        if kind == WORD and text[0].isalpha():
            return index
        needs_label_sign = kind != SIGN and kind not in TAGS and text[-1] != "."
    return None


def first_word_of(tokens: Iterable[Token]) -> int | None:
    return first_word((token.key, token.kind) for token in tokens)


def after_stops(tokens: Sequence[Token]) -> list[int]:
    """The positions of the words that follow a stop and a space, where a text of several sentences is read as one."""
    return [i for i in range(1, len(tokens)) if tokens[i - 1].key in STOPS and tokens[i].gap and tokens[i].kind == WORD]


def clause_starts(tokens: Sequence[Token]) -> set[int | None]:
    """The positions where a capital says nothing about its word: the first, and those after a stop or a quote."""
    after_signs = {index + 1 for index, token in enumerate(tokens) if token.key in CLAUSE_SIGNS}
    # A quotation mark with a space after it closes a quotation, and one inside a word is an apostrophe.
    starts = {i for i in after_signs if i < len(tokens) and bool(tokens[i].gap) == (tokens[i - 1].key in ".!?:…")}
    return {first_word_of(tokens), *starts}
