"""Finds the rules of some pairs. Sampled alignments propose many, and EM chooses those that the pairs share."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import compress
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scfgkit.files.reading import Progress
from scfgkit.hypergraph.packed_forests import ExpectedCounts
from scfgkit.training.learn.candidates import Cutter
from scfgkit.training.learn.learnt_rule import LearntRule, Pair, Tree
from scfgkit.training.learn.rule_forests import RuleForests
from scfgkit.training.learn.target_syntax import Syntax, argument_tree
from scfgkit.training.learn.word_links import Array, WordLinker

CHAINS, BURN_IN, SAMPLES = 4, 8, 5  # Each chain of the sampler makes BURN_IN + SAMPLES sweeps.
EM_ROUNDS = 7
SEED_COUNT = 10  # A given rule counts as proposed by this many pairs.
# These shape a rule's score in _estimate.
DISCOUNT, IDLE_FACTOR, PROPOSAL_DISCOUNT, FREQUENCY_POWER, RULE_BONUS, PROPOSAL_SHARE = 2.0, 0.5, 0.2, 0.15, 0.7, 0.1
SYMBOL_COST, USE_COST = 1.0, 2.0  # what a rule must gain in log-likelihood for each of its source symbols and uses
MIN_COUNT = 0.02  # of a rule after EM, for it to be considered further
REMOVED = -1e4  # the score of a rule that is no longer used

Counts = defaultdict[LearntRule, float]
Cores = dict[LearntRule, dict[LearntRule, float]]  # A core is a rule without the words that had no link.


class Inventory(NamedTuple):
    """The chosen rules. Their labels are those of the target's syntax."""

    trees: list[Tree]  # the best derivation of each pair
    counts: Counts
    cores: Cores  # for each rule, the share of each of its cores
    idle: defaultdict[str, float]  # the share of each word's uses that had no link


def find_rules(
    pairs: Sequence[Pair], syntax: Syntax, seeds: Sequence[LearntRule], random: Random, progress: Progress
) -> Inventory:
    cores, idle = _proposals(pairs, syntax, seeds, random, progress)
    for rule in seeds:
        cores[rule] = {rule: sum(cores.get(rule, {}).values()) + SEED_COUNT}
    trees = _best_trees(cores, syntax.rules, seeds, pairs, progress)
    counts = rule_counts(trees, seeds)
    shares = {rule: {core: n / sum(cores[rule].values()) for core, n in cores[rule].items()} for rule in counts}
    return Inventory(trees, counts, shares, idle)


def _proposals(
    pairs: Sequence[Pair], syntax: Syntax, seeds: Sequence[LearntRule], random: Random, progress: Progress
) -> tuple[Cores, defaultdict[str, float]]:
    """The mean count of each rule with each core over the samples, and the share of each word's uses that are idle."""
    cores: Cores = defaultdict(lambda: defaultdict(float))
    idle, uses = defaultdict[str, float](float), Counter(word for pair in pairs for word in pair.source)
    cutters = [Cutter(pair, syntax) for pair in pairs]
    texts = [*pairs, *(Pair(tuple(rule.words), tuple(rule.tokens)) for rule in seeds if rule.words and rule.tokens)]
    linker = WordLinker(texts, [argument_tree(pair.target) for pair in texts], random)
    share, sweeps = 1 / (CHAINS * SAMPLES), CHAINS * (BURN_IN + SAMPLES)
    latest: set[LearntRule] = set()
    for sweep in range(sweeps):
        if not (age := sweep % (BURN_IN + SAMPLES)):
            linker.restart()
        linker.sweep()
        latest.clear()
        for pair, cutter, links in zip(pairs, cutters, linker.links, strict=False) if age >= BURN_IN else ():
            for rule, core in cutter.candidates(links, random):
                cores[rule][core] += share
                latest.add(rule)
            for word, link in zip(pair.source, links, strict=True):
                idle[word] += share * (link is None) / (uses[word] + 1)
        progress("Aligning", sweep + 1, sweeps)
    # A rule that was drawn only once is mostly noise. Those of the last sweep stay, so that each pair has a derivation.
    return {rule: dict(each) for rule, each in cores.items() if sum(each.values()) > share or rule in latest}, idle


def rule_counts(trees: Iterable[Tree], seeds: Iterable[LearntRule]) -> Counts:
    counts: Counts = defaultdict(float, dict.fromkeys(seeds, 1.0))
    for tree in trees:
        for each in tree.subtrees():
            counts[each.rule] += 1
    return counts


def _best_trees(
    cores: Cores,
    fixed: Sequence[LearntRule],
    seeds: Sequence[LearntRule],
    pairs: Sequence[Pair],
    progress: Progress,
) -> list[Tree]:
    """The best derivation of each pair that has one, after choosing among the rules of `cores`."""
    scores = np.zeros(len(cores) + len(fixed))
    counts = _estimate(cores, _forced([*cores, *fixed], pairs, progress), scores)
    is_kept = [count > MIN_COUNT or rule in seeds for rule, count in zip(cores, counts, strict=True)]
    rules, scores = list(compress(cores, is_kept)), scores[is_kept + [True] * len(fixed)]
    _prune(rules, set(seeds), _forced([*rules, *fixed], pairs, progress), scores)
    # No probability may exceed 1. These sizes have the same sum in all derivations of a pair, so no choice changes.
    sizes = [2 * len(rule.words) + len(rule.gaps) - 1 for rule in rules]
    scores[: len(rules)] -= max(scores.max(), 0) * np.array(sizes)
    kept = {rule: min(score, 0) for rule, score in zip([*rules, *fixed], scores, strict=True) if score > REMOVED / 2}
    forests = RuleForests(list(kept), scores=list(kept.values()))
    return [tree for pair in pairs if (tree := forests.best_tree(pair))]


def _forced(rules: list[LearntRule], pairs: Sequence[Pair], progress: Progress) -> list[bytes]:
    forests, packed = RuleForests(rules), list[bytes]()
    for number, pair in enumerate(pairs, 1):
        packed += filter(None, [forests.forced(pair)])
        progress("Choosing rules", number, len(pairs))
    return packed


def _estimate(cores: Cores, forests: list[bytes], scores: Array) -> Array:
    """EM for P(target | source) of each rule, discounted so that a rule which few pairs use is improbable.

    Unlike a joint probability, this is near 1 for any reliable rule, so long rules have no advantage over their parts.
    """
    usual = [max(each, key=each.__getitem__) for each in cores.values()]
    by_source, by_core = numbered(rule.source for rule in cores), numbered(usual)
    by_core_source = numbered(core.source for core in usual)
    idle = np.array([len(rule.source) - len(core.source) for rule, core in zip(cores, usual, strict=True)])
    counts = proposed = np.array([sum(each.values()) for each in cores.values()])
    for _ in range(EM_ROUNDS):
        general = np.bincount(by_core, counts)[by_core] / (
            np.bincount(by_core_source, counts)[by_core_source] + DISCOUNT
        )
        chances = (counts + DISCOUNT * general * IDLE_FACTOR**idle) / (
            np.bincount(by_source, counts)[by_source] + DISCOUNT
        )
        chances *= proposed / (proposed + PROPOSAL_DISCOUNT) * (counts / len(forests)) ** FREQUENCY_POWER
        scores[: len(cores)] = np.log(chances) + RULE_BONUS
        expected = np.array(_expected(forests, scores).counts[: len(cores)])
        counts = expected + PROPOSAL_SHARE * (proposed - expected)
    return expected


def _prune(rules: list[LearntRule], seeds: set[LearntRule], forests: list[bytes], scores: Array) -> None:
    """Remove each rule, the rarest first, whose pairs lose less without it than it costs to write the rule down."""
    users: list[list[bytes]] = [[] for _ in rules]
    for forest in forests:
        for index in np.flatnonzero(_expected([forest], scores).counts[: len(rules)]):
            users[index].append(forest)
    for index in np.argsort(_expected(forests, scores).counts[: len(rules)], kind="stable"):
        if rules[index] not in seeds:
            before, score, scores[index] = _expected(users[index], scores), scores[index], REMOVED
            loss = before.log_likelihood - _expected(users[index], scores).log_likelihood
            if loss > SYMBOL_COST * (len(rules[index].source) + 1) + USE_COST * before.counts[index]:
                scores[index] = score


def _expected(forests: list[bytes], scores: Array) -> ExpectedCounts:
    expected = ExpectedCounts(scores.tolist())
    for forest in forests:
        expected.add(forest, 1)
    return expected


def numbered(keys: Iterable[Hashable]) -> NDArray[np.intp]:
    """A number for each key, which is the same for equal keys."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)
