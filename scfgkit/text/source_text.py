"""The sentences of a text as a grammar reads them, each with all that is needed to write its translation."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby, pairwise

from scfgkit.native.deadline import check_deadline
from scfgkit.text.casing import after_stops, clause_starts, first_word_of, shape_of
from scfgkit.text.language import Language
from scfgkit.text.protected_spans import CLASSES, ENTITY, ORDERED_CLASSES, START_TAG, TAGS
from scfgkit.text.sentences import split_sentences
from scfgkit.text.spacing import JOINER, marked, opening_quotes
from scfgkit.text.tokens import SIGN, WORD, Token

_PARTS_OF_NAMES = "#*@_/\\%&"  # Unicode counts these as punctuation, though they stand in names such as @user.
_TRAILING_SIGNS = ":;!?"  # These follow a word in a sentence, so one that leads a word is part of it, as in :wq.


class SourceSentence:
    """One sentence of a text. The gap of its first token is what separates it from the sentence before."""

    def __init__(self, tokens: list[Token], language: Language, ending: str = "") -> None:
        self.tokens = tokens
        self.ending = ending  # the spaces after the last token, if the sentence ends its text
        self.language = language
        check_deadline()
        forms, self.is_in_capitals = language.truecaser.usual_forms(tokens)
        self.first_word = first_word_of(tokens)
        # These are the positions of the other words that are looked up in another case than they were typed in.
        self.recased = [i for i, token in enumerate(tokens) if token.key != forms[i] and i != self.first_word]
        self.spaced = marked(tokens, [token.text for token in tokens])
        # The grammar is searched for `words`, and a word that is not translated is written as in `copies`.
        self.words, self.copies = forms, self.spaced.copy()
        for index, token in enumerate(tokens):
            if token.kind in CLASSES:
                self.words[index] = self.copies[index] = token.kind
            elif not token.key.isascii():
                self.words[index] = self._known(forms[index])
        if '"' in forms or "'" in forms:
            for index in opening_quotes(tokens):
                self.words[index] += JOINER  # An opening mark is another word than a closing one.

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

    @cached_property
    def names(self) -> list[int]:
        """The positions of the words that may be names, since they are not in small letters and have more than one."""
        starts, truecaser = clause_starts(self.tokens), self.language.truecaser
        names = []
        for index, (token, form) in enumerate(zip(self.tokens, self.words, strict=True)):
            shapes = shape_of(token.key), shape_of(form)
            is_forced = index in starts and shapes[1] == "capitalised" and not truecaser.needs_capital(form)
            if token.kind == WORD and len(form) > 1 and "small" not in shapes and not is_forced:
                names.append(index)
        return names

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
            if names and inner[0] == chunk.start + 1 and tokens[chunk.start].key in _TRAILING_SIGNS:
                inner.insert(0, chunk.start)
            if len(inner) > 1 and (names or len(words) > 1) and all(map(self.is_unknown, names)):
                yield inner[0], _closed(tokens, inner[0], inner[-1] + 1, chunk.stop)

    def _known(self, form: str) -> str:
        """The form, or the plain letters of a word in ligatures or full-width letters if only those are known."""
        counts = self.language.truecaser.counts
        if form in counts or not form.isalpha():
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
        truecaser, starts = language.truecaser, {first_word_of(tokens), *after_stops(tokens)}
        copied = {token.text for index, token in enumerate(source.tokens) if source.is_unknown(index)} if source else ()
        forms = truecaser.usual_forms(tokens)[0] if source and source.is_in_capitals else []
        if source and source.recased and not forms:
            starts |= clause_starts(tokens)
            forms = [token.key if token.key in truecaser.counts else truecaser.commonest(token.key) for token in tokens]
        for index, token in enumerate(tokens):
            if token.kind == WORD and token.text not in copied and (forms or index in starts):
                form = forms[index] if forms else token.key
                form = truecaser.at_start(form) if index in starts else form
                words[index] = token.text if form == token.key else form
    words = marked(tokens, words)
    # A protected span is spaced as in its source, so it loses its marks. An ending that the translation has added to
    # it, as in the Korean `%s을`, takes the mark instead.
    touching = {left.text for left, right in pairwise(source.tokens) if _has_ending(left, right)} if source else ()
    for index, token in enumerate(tokens):
        if token.is_protected:
            words[index] = token.kind
        elif index and _has_ending(tokens[index - 1], token) and tokens[index - 1].text not in touching:
            words[index] = JOINER + words[index].removeprefix(JOINER)
    return words


def _has_ending(span: Token, following: Token) -> bool:
    return span.is_protected and span.kind not in (ENTITY, *TAGS) and following.kind == WORD and not following.gap


def _is_part_of_name(token: Token) -> bool:
    return (
        token.kind == WORD or token.key in _PARTS_OF_NAMES or unicodedata.category(token.key[0]) in ("Sm", "Sk", "Sc")
    )


def _closed(tokens: Sequence[Token], start: int, end: int, limit: int) -> int:
    """The end of a run, moved past the brackets that close those which it opens, as in `f(x)`."""
    categories = [unicodedata.category(token.key[0]) for token in tokens[start:limit]]
    while end < limit and categories[end - start] == "Pe":
        if categories[: end - start].count("Ps") <= categories[: end - start].count("Pe"):
            break
        end += 1
    return end
