"""Prepares a corpus of raw text: it learns the two languages, and gives each pair the grammar's words."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import islice

from scfgkit.text.casing import Truecaser, first_word_of, shape_of
from scfgkit.text.language import Capitals, Language
from scfgkit.text.protected_spans import CLASSES, END_TAG, ENTITY, START_TAG
from scfgkit.text.source_text import SourceSentence, target_words
from scfgkit.text.spacing import unmarked
from scfgkit.training.corpus.alignment_points import read_points
from scfgkit.training.corpus.enclosures import with_enclosures_linked

# A side has capitals "never" or "always" if at most one in this many sentences says otherwise.
EXCEPTIONS = 10

# This pair is added to every corpus. It gives the rule that puts tags around a phrase, even if the corpus has no tags.
_ELEMENT = f"{START_TAG} {ENTITY} {ENTITY} {END_TAG}"
ELEMENT_PAIR = [_ELEMENT, _ELEMENT, "0-0 1-1 2-2 3-3"]

_SPAN_OR_ENCLOSURE = re.compile(r"[^\w .,:;!?￭-]")  # Most pairs have no other characters, and need no work.

Pairs = Callable[[], Iterable[Sequence[str]]]  # a function that reads the pairs of texts from their start


def learnt_languages(languages: Sequence[Language], pairs: Pairs, sentences: int) -> list[Language]:
    """The languages with the word forms of their sides of the corpus, and the target's with its use of capitals.

    Only so many of the pairs are `sentences`. The rest are a dictionary's entries, which show no use of capitals.
    """
    source, target = (
        replace(each, truecaser=Truecaser.learn(each.code, (list(each.tokens(pair[side])) for pair in pairs())))
        for side, each in enumerate(languages)
    )
    return [source, replace(target, capitals=_use_of_capitals(languages, islice(pairs(), sentences)))]


def _use_of_capitals(languages: Sequence[Language], pairs: Iterable[Sequence[str]]) -> Capitals:
    """Capitals follow the input, unless one side of the corpus is written without them, as speech may be."""
    counts = Counter(tuple(map(_starts_with_capital, languages, pair)) for pair in pairs)
    kept, lost, added, absent = counts[True, True], counts[True, False], counts[False, True], counts[False, False]
    if lost and EXCEPTIONS * (kept + added) <= lost:
        return "never"
    return "always" if added and EXCEPTIONS * (kept + lost + absent) <= added else "as the input"


def _starts_with_capital(language: Language, text: str) -> bool | None:
    """None if the text has no first word. A word of a script without capitals has none."""
    tokens = list(language.tokens(text))
    first = first_word_of(tokens)
    shape = "mixed" if first is None else shape_of(tokens[first].key)
    return None if shape == "mixed" else shape in ("capitalised", "capitals")


def grammar_words(languages: Sequence[Language], source_text: str, target_text: str) -> list[str]:
    """A pair's source words, its target words, and those without their marks of spacing, which are what is aligned."""
    source = SourceSentence(list(languages[0].tokens(source_text)), languages[0])
    target = target_words(list(languages[1].tokens(target_text)), languages[1], source)
    return [" ".join(words) for words in (source.words, target, [unmarked(word)[1] for word in target])]


def with_spans_linked(
    source: str, target: str, source_tokens: str, target_tokens: str, alignment: str, *, links_enclosures: bool
) -> list[str]:
    """The pair and its alignment, with each protected span linked to its counterpart and to nothing else.

    A span without a counterpart is cut out. Every rule that is extracted then writes exactly the spans that it reads.
    The first two arguments hold the grammar's words, and the next two the text of those words.
    """
    if not _SPAN_OR_ENCLOSURE.search(source + target):
        return [source, target, alignment]
    sides = [source.split(" "), target.split(" ")]
    texts = [source_tokens.split(" "), target_tokens.split(" ")]
    kinds = [{i: word for i, word in enumerate(side) if word in CLASSES} for side in sides]
    points = read_points(alignment, *map(len, sides))
    links = {(i, j) for i, j in zip(points[::2], points[1::2], strict=True) if i not in kinds[0] and j not in kinds[1]}
    # Spans with the same text are paired first, and then the others of each class, both from left to right.
    for compares_text in (True, False):
        waiting = defaultdict(list)
        for i, kind in kinds[0].items():
            waiting[kind, texts[0][i] if compares_text else ""].append(i)
        for j, kind in list(kinds[1].items()):
            if candidates := waiting[kind, texts[1][j] if compares_text else ""]:
                links.add((i := candidates.pop(0), j))
                del kinds[0][i], kinds[1][j]
    if links_enclosures:
        links = with_enclosures_linked(sides[0], sides[1], links)
    places = [
        {old: new for new, old in enumerate(i for i in range(len(side)) if i not in cut)}
        for side, cut in zip(sides, kinds, strict=True)
    ]
    kept = [" ".join(side[old] for old in each) for side, each in zip(sides, places, strict=True)]
    return [*kept, " ".join(f"{places[0][i]}-{places[1][j]}" for i, j in sorted(links))]
