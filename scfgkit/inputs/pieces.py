"""An input as the smallest pieces that a hand-written grammar may read."""

from collections.abc import Callable, Sequence
from itertools import combinations, count, pairwise

from scfgkit.rules.declarations import JOIN
from scfgkit.text.loose_tokens import Tokens

Reading = tuple[int, int, tuple[str, ...], str, float]  # a span, the open classes that read it, their text and score
Origins = dict[int, dict[int, float]]  # for some nodes, the earlier ones from which skipping leads there, with its cost


class Pieces:
    """The tokens of a text. A word that `~` may divide stands as its pieces, with a JOIN between each two."""

    def __init__(self, text: str, tokens: Tokens) -> None:
        self.text = text
        self.keys, self.starts, self.ends = tokens[:3]
        self.punctuation = set(tokens.punctuation)
        # Each word that a rule may read, with its first piece and the piece after its last.
        self.words = list(zip(count(), count(1), self.keys))

    @classmethod
    def divided(
        cls, text: str, tokens: Tokens, cuts: Sequence[Sequence[int]], key_of: Callable[[str], str]
    ) -> "Pieces":
        """`cuts` has the offsets at which each token is divided."""
        finer, longer, signs = Tokens([], [], [], []), [], set(tokens.punctuation)
        for index, (key, start, end) in enumerate(zip(*tokens[:3], strict=True)):
            first, bounds = len(finer.keys), [start, *(start + cut for cut in cuts[index]), end]
            finer.punctuation.extend([first] * (index in signs))
            for left, right in pairwise(bounds):
                finer.keys.extend([JOIN] * (left > start) + [key_of(text[left:right]) if cuts[index] else key])
                finer.starts.extend([left] * (left > start) + [left])
                finer.ends.extend([left] * (left > start) + [right])
            for i, j in combinations(range(len(bounds) - 1), 2):
                longer.append((first + 2 * i, first + 2 * j + 1, key_of(text[bounds[i] : bounds[j + 1]])))
        pieces = cls(text, finer)
        pieces.words = sorted(pieces.words + longer)
        return pieces

    def typed(self, start: int, end: int) -> str:
        return self.text[self.starts[start] : self.ends[end - 1]]

    def touches_previous(self, index: int) -> bool:
        return 0 < index < len(self.keys) and self.ends[index - 1] == self.starts[index]

    def around(self, start: int, end: int) -> str:
        """The keys of some pieces and of the punctuation on either side, joined."""
        while start - 1 in self.punctuation:
            start -= 1
        while end in self.punctuation:
            end += 1
        return "".join(self.keys[start:end])
