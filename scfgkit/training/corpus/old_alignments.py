"""Alignments that count the tokens of Moses's tokeniser, which cuts addresses and placeholders apart."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

from scfgkit.errors import InputError
from scfgkit.inputs.reserved import MOSES_TOKENISER
from scfgkit.text.language import Language
from scfgkit.text.moses_tokeniser import MosesLanguage
from scfgkit.training.corpus.alignment_points import read_points

DECISIVE_LEAD = 50  # Once one tokeniser fits this many more sentences than the other, the rest are not looked at.


class MosesTokens:
    """Tells whether a corpus's alignment counts Moses's tokens, and makes such an alignment count ours."""

    def __init__(self, languages: Sequence[Language]) -> None:
        self._ours = languages
        self._theirs = [MosesLanguage(language.code) for language in languages]

    def fit_better(self, rows: Iterable[Sequence[str]]) -> bool:
        """A point beyond its last token rules a tokeniser out. Otherwise, points on its last tokens speak for it."""
        lead = 0
        for *texts, alignment in rows:
            try:
                points = read_points(alignment, 1 << 30, 1 << 30)
            except InputError:
                continue  # The cleaner reports it, with its line.
            for side, text in enumerate(texts if points else ()):
                needed = max(points[side::2]) + 1
                ours, theirs = sum(1 for _ in self._ours[side].tokens(text)), len(self._theirs[side].tokenise(text))
                if text and (ours < needed) != (theirs < needed):
                    return ours < needed
                lead += (theirs == needed) - (ours == needed)
            if abs(lead) >= DECISIVE_LEAD:
                break
        return lead > 0

    def converted(self, texts: Sequence[str], alignment: str) -> str:
        """Link each of our tokens to all that the tokens which it overlaps were linked to."""
        source, target = (self._overlaps(side, text) for side, text in enumerate(texts))
        points = read_points(alignment, len(source), len(target))
        pairs = {(i, j) for a, b in zip(points[::2], points[1::2], strict=True) for i in source[a] for j in target[b]}
        return " ".join(f"{i}-{j}" for i, j in sorted(pairs))

    def _overlaps(self, side: int, text: str) -> list[list[int]]:
        """For each of Moses's tokens, the positions of ours that share a character with it."""
        tokens = list(self._ours[side].tokens(text))
        ends = accumulate(len(token.gap) + len(token.text) for token in tokens)
        owners = {place: i for i, end in enumerate(ends) for place in range(end - len(tokens[i].text), end)}
        overlaps, position = [], 0
        for word in map(MOSES_TOKENISER.unspell, self._theirs[side].tokenise(text)):
            start = max(text.find(word, position), position)
            position = start + len(word)
            overlaps.append(sorted({owners[place] for place in range(start, position) if place in owners}))
        return overlaps
