"""The steps from pairs to a weighted grammar, and the choice of the pairs that a large corpus is learnt from."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from random import Random

from scfgkit.files.reading import Progress
from scfgkit.training.learn.backoff import compositions, with_backoff
from scfgkit.training.learn.labels import Labeller, Weighted
from scfgkit.training.learn.learnt_rule import START, LearntRule, Pair, Tree
from scfgkit.training.learn.normalisation import normalised
from scfgkit.training.learn.rule_forests import RuleForests
from scfgkit.training.learn.selection import Counts, Inventory, find_rules, rule_counts
from scfgkit.training.learn.target_syntax import Syntax
from scfgkit.training.learn.weights import Scores, trained

FIRST_PAIRS = 600
MIN_USES = 3  # The first pairs have each word this often, if the corpus does.
MAX_PASSES = 3
SKIP_COST, LINKED_POWER, IDLE_COUNT = -1.0, 1, 0.2  # See _skip_scores.
RELABELLINGS = 2
MAX_LOST_SHARE = 0.003


class Learner:
    """`pairs` has the count of each pair, and `seeds` the label that each given rule had."""

    def __init__(
        self, pairs: Counter[Pair], syntax: Syntax, seeds: Mapping[LearntRule, str], random: Random, progress: Progress
    ) -> None:
        self._pairs, self._syntax, self._seeds, self._random, self._progress = pairs, syntax, seeds, random, progress
        self._chosen = _first_pairs(list(pairs), random)

    def learn(self) -> tuple[Scores, list[Pair]]:
        """The grammar, and the pairs that it translates wrongly.

        It starts with some of the pairs, and then learns again with the others that it gets wrong.
        """
        aligned = list(self._chosen)  # Finding rules costs the most, so it gets only the later pairs that need some.
        found = find_rules(aligned, self._syntax, list(self._seeds), self._random, self._progress)
        for passes_left in reversed(range(MAX_PASSES)):
            inventory, trees = self._rederived(found)
            scores = self._weighted(inventory, with_backoff(inventory), is_fine=False)
            wrong = self._wrong(scores)
            if not (new := [pair for pair in wrong if pair not in self._chosen]) or not passes_left:
                break
            new = self._random.sample(new, min(len(new), 2 * len(self._chosen)))
            self._chosen |= dict.fromkeys(new)
            forests = RuleForests([*found.counts, *self._syntax.rules])
            if lacking := [pair for pair in new if not forests.derives(pair)]:
                aligned += sorted(lacking, key=_size)[: len(aligned)]
                found = find_rules(aligned, self._syntax, list(self._seeds), self._random, self._progress)
        lost = [(trees[pair], self._pairs[pair]) for pair in wrong if pair in trees]
        if len(lost) <= MAX_LOST_SHARE * len(trees):
            return scores, wrong
        # The grammar derives these pairs but prefers other targets, so it needs more labels and larger rules.
        scores = self._weighted(inventory, compositions(lost) | with_backoff(inventory), is_fine=True)
        return scores, self._wrong(scores)

    def _rederived(self, inventory: Inventory) -> tuple[Inventory, dict[Pair, Tree]]:
        """Where a pair has several derivations, labels choose the one whose rules stand in their usual places."""
        for _ in range(RELABELLINGS):
            labeller = self._labeller(inventory, is_fine=False)
            priors = {rule: each.prior for rule, each in labeller.rules(inventory.counts).items()}
            priors |= dict.fromkeys(self._syntax.rules, 0.0)
            forests = RuleForests(list(priors), list(priors.values()))
            trees = {pair: tree for pair in self._chosen if (tree := forests.best_tree(pair, labeller.originals))}
            inventory = inventory._replace(trees=list(trees.values()), counts=rule_counts(trees.values(), self._seeds))
        return inventory, trees

    def _weighted(self, inventory: Inventory, counts: Counts, is_fine: bool) -> Scores:
        pairs = {pair: self._pairs[pair] for pair in self._chosen}
        rules = self._labeller(inventory, is_fine).rules(counts)
        rules |= {rule: Weighted(0.0, [rule]) for rule in self._syntax.rules}
        scores = trained(rules, _skip_scores(pairs, inventory), pairs, self._random, self._progress)
        words = Counter(word for pair in pairs for word in pair.source)
        return normalised(scores, {word: count / len(pairs) for word, count in words.items()})

    def _labeller(self, inventory: Inventory, is_fine: bool) -> Labeller:
        kinds = {label for rule in [*self._syntax.rules, *inventory.counts] for label in (rule.lhs, *rule.gaps)}
        return Labeller(inventory, self._seeds, {START, *kinds}, is_fine)

    def _wrong(self, scores: Scores) -> list[Pair]:
        forests, wrong = RuleForests(list(scores.rules), list(scores.rules.values()), scores.skips), []
        for number, pair in enumerate(self._pairs, 1):
            if not forests.translates(pair):
                wrong.append(pair)
            self._progress("Checking", number, len(self._pairs))
        return wrong


def _first_pairs(pairs: Sequence[Pair], random: Random) -> dict[Pair, None]:
    """Short pairs show rules most clearly, and are quick to force. Random ones show how often each rule is used."""
    shuffled = random.sample(pairs, len(pairs))
    by_length = sorted(shuffled, key=_size)
    if len(pairs) <= 3 * FIRST_PAIRS:
        return dict.fromkeys(pairs)
    half = FIRST_PAIRS // 2
    chosen = dict.fromkeys([*by_length[:half], *random.sample(by_length[: 2 * len(pairs) // 3], half)])
    uses = Counter(word for pair in chosen for word in pair.source)
    for pair in shuffled:
        if pair not in chosen and any(uses[word] < MIN_USES for word in pair.source):
            chosen[pair] = None
            uses.update(pair.source)
    return chosen


def _size(pair: Pair) -> int:
    return len(pair.source) + len(pair.target)


def _skip_scores(pairs: Mapping[Pair, int], inventory: Inventory) -> dict[str, float]:
    """The log frequency of each word as an idle one, lowered for a word that usually has a link."""
    counts, uses = Counter(word for pair in pairs for word in pair.source), Counter[str]()
    for pair, copies in pairs.items():
        uses.update(dict.fromkeys(pair.source, copies))
    scores = {}
    for word in [*counts, *(word for rule in inventory.counts for word in rule.words)]:
        # A word that only a seed rule reads counts as one that is always linked.
        share = inventory.idle[word] + IDLE_COUNT / ((uses[word] or len(pairs)) + 1)
        frequency = (inventory.idle[word] * counts[word] + 0.5) / counts.total()
        scores[word] = SKIP_COST + math.log(frequency) + LINKED_POWER * math.log(min(share, 1))
    return scores
