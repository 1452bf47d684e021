"""Links source words to target words, so that each bracketed argument of a target gets one run of the source.

This is a hybrid tree model (Lu et al. 2008), sampled one pair at a time. Each target word emits each source word at
some rate, and so does a background, whose words are idle. For a target without brackets, it is close to IBM model 1.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cache, reduce
from operator import add
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scfgkit.training.learn.learnt_rule import Pair
from scfgkit.training.learn.target_syntax import TargetNode

PRIOR_COUNT, MIN_PRIOR = 0.5, 0.001  # A link's pseudo-count is PRIOR_COUNT times its prior.
START_DECAY = 0.6  # A chain starts from how often words occur together. That counts this much less after each sweep.
IDLE_COUNT, IDLE_SHARE = 0.3, 0.02  # A word's pseudo-count as an idle one is this, plus this share of its count.
EXTRA_LINK = 0.1  # the factor for each link of a target word after its first
MAX_ODDS = 1e4  # This keeps the product over a sentence within a double.
MIN_SHARED_PREFIX = 4

Array = NDArray[np.float64]
Links = list[int | None]  # the target position of each source word that has one


class WordLinker:
    """A Gibbs sampler. Each pair's links are drawn anew, given those of all other pairs."""

    def __init__(self, pairs: Sequence[Pair], trees: Sequence[TargetNode], random: Random) -> None:
        self._pairs, self._trees, self._random = pairs, trees, random
        words, tokens, entries = dict[str, int](), dict[str, int](), dict[tuple[str, str], int]()
        self._sources = [np.array([words.setdefault(w, len(words)) for w in pair.source]) for pair in pairs]
        self._targets = [np.array([tokens.setdefault(e, len(tokens)) for e in pair.target]) for pair in pairs]
        self._entries = [
            np.array([[entries.setdefault((w, e), len(entries)) for w in source] for e in target])
            for source, target in pairs
        ]
        self._word_counts = np.bincount(np.concatenate(self._sources))
        # The copies of a word within one argument count as one, and each has its share of the links.
        self._shares = [np.zeros(len(pair.target)) for pair in pairs]
        self._crowded: list[list[int]] = []  # the positions in arguments that have several words
        for pair, tree, shares in zip(pairs, trees, self._shares, strict=True):
            for node in (nodes := tree.nodes()):
                copies = Counter(pair.target[j] for j in node.positions)
                shares[node.positions] = [1 / copies[pair.target[j]] for j in node.positions]
            self._crowded.append([j for node in nodes if node.positions[1:] for j in node.positions])
        self._token_counts = np.bincount(np.concatenate(self._targets), np.concatenate(self._shares))
        with_word, with_token, with_both = (
            np.bincount(np.concatenate([np.unique(each) for each in side]))
            for side in (self._sources, self._targets, self._entries)
        )
        of_word, of_token = np.array([(words[w], tokens[e]) for w, e in entries]).T
        # The prior is the squared correlation of the two words, which is 1 if they only occur together.
        one, other, size = with_word[of_word], with_token[of_token], len(pairs) + 1
        excess = np.maximum(with_both * size - one * other, 0).astype(float)
        self._prior = excess**2 / (one * (size - one).astype(float) * other * (size - other)) + MIN_PRIOR
        self._prior += [_are_alike(*entry) for entry in entries]
        self._start = self._prior * np.minimum(one, other)
        self.restart()

    def restart(self) -> None:
        self._counts, self._idle = np.zeros(len(self._prior)), self._word_counts.astype(float)
        self._linked = np.zeros(len(self._token_counts))
        self.links: list[Links] = [[None] * len(pair.source) for pair in self._pairs]
        self._sweeps = 0

    def sweep(self) -> None:
        prior = PRIOR_COUNT * self._prior + self._start * START_DECAY**self._sweeps
        self._sweeps += 1
        for number, (source, target, entries) in enumerate(
            zip(self._sources, self._targets, self._entries, strict=True)
        ):
            self._count(number, -1)
            rates = (self._counts[entries] + prior[entries]) / (self._token_counts[target][:, None] + 1.0)
            idle = self._idle[source] - 1 + IDLE_COUNT + IDLE_SHARE * self._word_counts[source]
            linked = (self._linked[target] + 1) / (self._token_counts[target] + 1)
            odds = EXTRA_LINK * rates * len(self._pairs) / idle
            silent = EXTRA_LINK * (1.01 - np.minimum(linked, 1))
            odds *= self._shares[number][:, None]
            if crowded := self._crowded[number]:
                # The chart only knows whether a whole argument has a link, so a word's best link counts as its first.
                # That holds as far as the two are correlated, or else a final stop would be linked to anything.
                rows = odds[crowded]
                bonus = EXTRA_LINK ** -np.sqrt(self._prior[entries[crowded]].clip(max=1))
                odds[crowded] = np.where(rows == rows.max(1)[:, None], rows * bonus, rows)
            self.links[number] = _Chart(self._trees[number], odds.clip(max=MAX_ODDS), silent, self._random).links
            self._count(number, 1)

    def _count(self, number: int, change: int) -> None:
        links, target = self.links[number], self._targets[number]
        for i, j in enumerate(links):
            if j is not None:
                self._counts[self._entries[number][j, i]] += change
                self._idle[self._sources[number][i]] -= change
        for j in set(links) - {None}:
            self._linked[target[j]] += change


class _Chart:
    """Draws the links of one pair. A matrix has the weight of each span, and a span ends with a linked word.

    `odds` has the weight of each link against an idle word. `silent` has that of a target word without any link.
    """

    def __init__(self, tree: TargetNode, odds: Array, silent: Array, random: Random) -> None:
        self._odds, self._silent, self._random = odds, silent, random
        size = odds.shape[1] + 1
        self._empty, self._upper = _masks(size)
        self.links: Links = [None] * (size - 1)
        self._tables: dict[int, tuple[Any, ...]] = {}  # by the identity of a node
        self._draw(tree, 0, self._choice(self._inside(tree)[0]))

    def _inside(self, node: TargetNode) -> Array:
        children = [self._inside(child) for child in node.children]
        odds = self._odds[node.positions].sum(0)
        sums = np.concatenate([[1], np.cumprod(1 + odds)])
        own = self._upper * (np.concatenate([[0], odds * sums[:-1]]) / sums[:, None])
        optional = own + self._empty
        # For each set of children in any order: the spans without a word of this node, and with at least one.
        without, with_words = [self._empty], [own]
        for subset in range(1, 1 << len(children)):
            lasts = [(subset ^ 1 << index, child) for index, child in enumerate(children) if subset >> index & 1]
            without.append(reduce(add, (without[rest] @ child if rest else child for rest, child in lasts)))
            with_words.append(
                reduce(add, (with_words[rest] @ child for rest, child in lasts)) @ optional + without[-1] @ own
            )
        silent = self._silent[node.positions[0]] if len(node.positions) == 1 else 1.0
        self._tables[id(node)] = children, odds, own, optional, without, with_words, silent
        return with_words[-1] + silent * without[-1]

    def _draw(self, node: TargetNode, start: int, end: int) -> None:
        """Draw the node's own words and its children, from the end of its span backwards."""
        if start == end:
            return
        children, odds, own, optional, without, with_words, silent = self._tables[id(node)]
        subset = len(without) - 1
        has_words = self._choice(np.array([silent * without[-1][start, end], with_words[-1][start, end]]))
        while start < end:
            indices = [index for index in range(len(children)) if subset >> index & 1]
            if has_words and not subset:
                return self._link(node, odds, start, end)
            if has_words:
                before = sum(with_words[subset ^ 1 << index][start] @ children[index] for index in indices)
                has_words, middle = divmod(
                    self._choice(np.concatenate([without[subset][start] * own[:, end], before * optional[:, end]])),
                    len(own),
                )
                self._link(node, odds, middle, end)
                end = middle
            table = with_words if has_words else without
            weights = [table[subset ^ 1 << index][start] * children[index][:, end] for index in indices]
            choice, middle = divmod(self._choice(np.concatenate(weights)), len(own))
            self._draw(node.children[indices[choice]], middle, end)
            subset, end = subset ^ 1 << indices[choice], middle

    def _link(self, node: TargetNode, odds: Array, start: int, end: int) -> None:
        for i in range(start, end):
            if i == end - 1 or self._random.random() * (1 + odds[i]) > 1:
                self.links[i] = node.positions[self._choice(self._odds[node.positions, i]) if node.positions[1:] else 0]

    def _choice(self, weights: Array) -> int:
        sums = weights.cumsum()
        return int(sums.searchsorted(self._random.random() * sums[-1], "right"))


@cache
def _masks(size: int) -> tuple[Array, Array]:
    return np.eye(size), np.triu(np.ones((size, size)), 1)


def _are_alike(one: str, other: str) -> bool:
    one, other = one.casefold(), other.casefold()
    return one[:MIN_SHARED_PREFIX] == other[:MIN_SHARED_PREFIX]
