"""The sentences of a text as a grammar reads them, each with all that is needed to write its translation."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from scfgkit.text.casing import first_word, shape_of
from scfgkit.text.language import Language
from scfgkit.text.protected_spans import ORDERED_CLASSES, START_TAG, TAGS
from scfgkit.text.sentences import split_sentences
from scfgkit.text.spacing import marked
from scfgkit.text.tokens import SIGN, WORD, Token

_PARTS_OF_NAMES = "#*@_/\\%&"  # Unicode counts these as punctuation, though they stand in names such as @user.


class SourceSentence:
    """One sentence of a text. The gap of its first token is what separates it from the sentence before."""

    def __init__(self, tokens: list[Token], language: Language, ending: str = "") -> None:
        self.tokens = tokens
        self.ending = ending  # the spaces after the last token, if the sentence ends its text
        self.language = language
        forms, self.is_in_capitals = language.truecaser.usual_forms(tokens)
        self.spaced = marked(tokens, [token.text for token in tokens])
        # The grammar is searched for `words`, and a word that is not translated is written as in `copies`.
        self.words = [
            token.kind if token.is_protected else self._known(f) for token, f in zip(tokens, forms, strict=True)
        ]
        self.copies = [
            token.kind if token.is_protected else word for token, word in zip(tokens, self.spaced, strict=True)
        ]

    @property
    def ordered(self) -> list[int]:
        """The positions of the protected spans that must keep their order."""
        return [index for index, token in enumerate(self.tokens) if token.kind in ORDERED_CLASSES]

    @property
    def elements(self) -> list[tuple[int, int]]:
        """The positions of each start tag and its end tag."""
        opened: defaultdict[str, list[int]] = defaultdict(list)
        pairs = []
        for index, token in enumerate(self.tokens):
            if token.kind in TAGS:
                starts = opened[re.split(r"[\s/>]", token.text.lstrip("</"))[0].lower()]
                if token.kind == START_TAG:
                    starts.append(index)
                elif starts:
                    pairs.append((starts.pop(), index))
        return pairs

    def is_unknown(self, index: int) -> bool:
        return self.tokens[index].kind == WORD and self.words[index] not in self.language.truecaser.counts

    def unknown_runs(self) -> Iterator[tuple[int, int]]:
        """The spans such as `C++`, `x=y/2` or `:-)`: several tokens without a space, and no word that is known.

        They are copied whole. Their signs would otherwise be translated, and spaced as they are in sentences.
        """
        tokens, start = self.tokens, 0
        for end in range(1, len(tokens) + 1):
            if end == len(tokens) or tokens[end].gap:
                if end - start > 1:
                    yield from self._unknown_runs_in(range(start, end))
                start = end

    def _unknown_runs_in(self, chunk: range) -> Iterator[tuple[int, int]]:
        tokens = self.tokens
        if all(tokens[index].kind == SIGN for index in chunk):
            yield chunk.start, chunk.stop
            return
        for is_protected, indices in groupby(chunk, lambda index: tokens[index].is_protected):
            inner = [] if is_protected else [index for index in indices if _is_part_of_name(tokens[index])]
            words = [index for index in inner if tokens[index].kind == WORD]
            names = [index for index in words if not tokens[index].key.replace(".", "").replace(",", "").isdigit()]
            if len(inner) > 1 and (names or len(words) > 1) and all(map(self.is_unknown, names)):
                yield inner[0], _closed(tokens, inner[0], inner[-1] + 1, chunk.stop)

    def _known(self, form: str) -> str:
        """The form, or the plain letters of a word in ligatures or full-width letters if only those are known."""
        counts = self.language.truecaser.counts
        if form.isascii() or form in counts or not form.isalpha():
            return form
        return plain if (plain := unicodedata.normalize("NFKC", form)) in counts else form


def source_sentences(text: str, language: Language, max_length: int, splits: bool | None) -> list[SourceSentence]:
    """The sentences of a text, of which there is at least one. `splits` is as for `split_sentences`."""

    def starts_sentence(token: Token) -> bool:
        return shape_of(token.key) == "capitalised" and language.truecaser.at_start(token.key) != token.key

    tokens = language.tokens(text)
    *others, last = [*split_sentences(tokens, language.code, max_length, splits, starts_sentence)] or [[]]
    length = sum(len(token.gap) + len(token.text) for sentence in (*others, last) for token in sentence)
    return [*(SourceSentence(each, language) for each in others), SourceSentence(last, language, text[length:])]


def target_words(tokens: Sequence[Token], language: Language, source: SourceSentence | None = None) -> list[str]:
    """The grammar's words for a target sentence. It loses the capitals that `Rendering` would give it from `source`."""
    words = [token.kind if token.is_protected else token.text for token in tokens]
    if language.capitals != "never":
        truecaser, first = language.truecaser, first_word([token.kind for token in tokens], words)
        copied = {token.text for index, token in enumerate(source.tokens) if source.is_unknown(index)} if source else ()
        forms = truecaser.usual_forms(tokens)[0] if source and source.is_in_capitals else []
        for index, token in enumerate(tokens):
            if token.kind == WORD and token.text not in copied and (forms or index == first):
                form = forms[index] if forms else truecaser.at_start(token.key)
                words[index] = token.text if form == token.key else form
    # A protected span is spaced as in its source, so it has no marks of its own here.
    return [
        token.kind if token.is_protected else word for token, word in zip(tokens, marked(tokens, words), strict=True)
    ]


def _is_part_of_name(token: Token) -> bool:
    return token.kind == WORD or token.key in _PARTS_OF_NAMES or unicodedata.category(token.key[0]) in ("Sm", "Sk")


def _closed(tokens: Sequence[Token], start: int, end: int, limit: int) -> int:
    """The end of a run, moved past the brackets that close those which it opens, as in `f(x)`."""
    categories = [unicodedata.category(token.key[0]) for token in tokens[start:limit]]
    while end < limit and categories[end - start] == "Pe":
        if categories[: end - start].count("Ps") <= categories[: end - start].count("Pe"):
            break
        end += 1
    return end
