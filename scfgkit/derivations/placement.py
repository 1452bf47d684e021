"""Works out a derivation's words, spans, alignment and tree from its rules alone.

This runs for every entry of an n-best list, so what depends on only one rule is prepared once, as an Outline. A
derivation is given as the outline of each step, in pre-order. Nothing recurses, since glue makes derivations deep.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any

from scfgkit.derivations.steps import MARKERS, Span, only_supplies_markers
from scfgkit.derivations.tree_text import CLOSING, finished_tree, opening, tree_token
from scfgkit.model.model import WHOLE
from scfgkit.rules.rule import Gap, Rule


def indexed_side(side: Sequence[str | Gap], hidden: Sequence[str] = MARKERS) -> list[Any]:
    """A side of a rule with each gap replaced by its index, and without the `hidden` words."""
    return [symbol.index if isinstance(symbol, Gap) else symbol for symbol in side if symbol not in hidden]


class Outline:
    """A rule with its table and score, as in a Step, and its sides without the sentence markers."""

    def __init__(self, rule: Rule, table: str | None, score: float) -> None:
        self.rule, self.table, self.score = rule, table, score
        self._hidden = () if table is None else MARKERS  # a copied word may look like a marker
        self.source, self.target = indexed_side(rule.source, self._hidden), indexed_side(rule.target, self._hidden)
        self.bracket = "" if only_supplies_markers(rule, table) else _bracket(rule.lhs)

    @cached_property
    def links(self) -> list[tuple[int, int]]:
        """The alignment points that join two words, counting only words."""
        source, target = self._word_numbers(self.rule.source), self._word_numbers(self.rule.target)
        if self.rule.layout == "scfg" and not self.rule.alignment:
            # A hand-written rule links each of its words with all the others, unless it only copies them.
            copies = [str(self.rule.source[i]).lower() for i in source] == [
                str(self.rule.target[j]).lower() for j in target
            ]
            return [(i, i) for i in source.values()] if copies else list(product(source.values(), target.values()))
        return [(source[i], target[j]) for i, j in self.rule.alignment if i in source and j in target]

    def _word_numbers(self, side: Sequence[str | Gap]) -> dict[int, int]:
        words = [i for i, symbol in enumerate(side) if not isinstance(symbol, Gap) and symbol not in self._hidden]
        return {position: number for number, position in enumerate(words)}


class Placement:
    """The words of a derivation, and each step's `children`, `spans` and `target_spans` as a Step has them."""

    def __init__(self, outlines: Sequence[Outline]) -> None:
        self.outlines = outlines
        self.source: list[str] = []
        self.target: list[str] = []
        self.children: list[tuple[int, ...]] = [()] * len(outlines)
        self.spans: list[Span] = [(0, 0)] * len(outlines)
        self.target_spans: list[tuple[Span, ...]] = [()] * len(outlines)
        self._source_words: list[tuple[int, ...]] = [()] * len(outlines)  # the positions of each step's own words
        self._target_words: list[tuple[int, tuple[int, ...]]] = []  # a step and its words' positions, for each copy
        self._tree: list[str] = []  # the pieces of the target tree, with %s for each word
        if outlines:
            self._place_source()
            self._place_target()

    def alignment(self) -> tuple[tuple[int, int], ...]:
        outlines, source = self.outlines, self._source_words
        links = {(source[step][i], target[j]) for step, target in self._target_words for i, j in outlines[step].links}
        return tuple(sorted(links))

    def aligned_to(self, position: int, among: Collection[int], has_one: bool = False) -> list[int]:
        """Those of some target positions that a source word is aligned to. If it `has_one`, exactly one of them is.

        A rule's alignment is slow to fetch, so it is read only where the rule's words leave a choice.
        """
        step = next(step for step, own in enumerate(self._source_words) if position in own)
        own, written = self._source_words[step], [words for writer, words in self._target_words if writer == step]
        choices = [j for words in written for j in words if j in among]
        if len(own) == 1 or len(choices) <= has_one:
            return choices
        linked = {words[j] for words in written for i, j in self.outlines[step].links if own[i] == position}
        return [j for j in choices if j in linked]

    def tree(self, words: Sequence[str] = ()) -> str:
        """The target tree. `words` take the place of the first words of `target`."""
        leaves = [*words[: len(self.target)], *self.target[len(words) :]]
        if tree_token(text := "".join(leaves)) != text:
            leaves = [tree_token(word) for word in leaves]
        return finished_tree("".join(self._tree) % tuple(leaves))

    def _place_source(self) -> None:
        outlines, words, children, own = self.outlines, self.source, self.children, self._source_words
        step = last = start = 0
        symbols = iter(outlines[0].source)
        parents: list[tuple[int, int, Iterator[Any]]] = []
        while True:
            for symbol in symbols:
                if type(symbol) is int:
                    last += 1
                    children[step] += (last,)
                    parents.append((step, start, symbols))
                    step, start, symbols = last, len(words), iter(outlines[last].source)
                    break
                own[step] += (len(words),)
                words.append(symbol)
            else:
                self.spans[step] = (start, len(words))
                if not parents:
                    return
                step, start, symbols = parents.pop()

    def _place_target(self) -> None:
        outlines, words, children, tree = self.outlines, self.target, self.children, self._tree
        step = start = 0
        own: tuple[int, ...] = ()
        symbols = iter(outlines[0].target)
        parents: list[tuple[int, int, tuple[int, ...], Iterator[Any]]] = []
        while True:
            for symbol in symbols:
                if type(symbol) is int:
                    parents.append((step, start, own, symbols))
                    step = children[step][symbol]
                    start, own, symbols = len(words), (), iter(outlines[step].target)
                    tree.append(outlines[step].bracket)
                    break
                own += (len(words),)
                words.append(symbol)
                tree.append(" %s")
            else:
                self.target_spans[step] += ((start, len(words)),)
                if own:
                    self._target_words.append((step, own))
                if not parents:
                    break
                if outlines[step].bracket:
                    tree.append(CLOSING)
                step, start, own, symbols = parents.pop()
        if (root := outlines[0].rule.lhs) != WHOLE:
            self._tree = [_bracket(root), *tree, CLOSING]


def _bracket(label: str) -> str:
    return opening(label).replace("%", "%%")
