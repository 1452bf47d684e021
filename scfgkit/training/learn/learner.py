"""The steps from pairs to a weighted grammar, and the choice of the pairs that a large corpus is learnt from."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from random import Random

from scfgkit.files.reading import Progress
from scfgkit.training.learn.backoff import with_backoff
from scfgkit.training.learn.labels import Labeller, Weighted
from scfgkit.training.learn.learnt_rule import START, LearntRule, Pair
from scfgkit.training.learn.normalisation import normalised
from scfgkit.training.learn.rule_forests import RuleForests
from scfgkit.training.learn.selection import Inventory, find_rules, rule_counts
from scfgkit.training.learn.target_syntax import Syntax
from scfgkit.training.learn.weights import Scores, trained

FIRST_PAIRS = 600
MIN_USES = 3  # The first pairs have each word this often, if the corpus does.
MAX_PASSES = 4
SKIP_COST, LINKED_POWER, IDLE_COUNT = -1.0, 2, 0.2  # See _skip_scores.
RELABELLINGS = 2


def learn(
    pairs: Counter[Pair], syntax: Syntax, seeds: Mapping[LearntRule, str], random: Random, progress: Progress
) -> tuple[Scores, list[Pair]]:
    """A grammar for some pairs, and those of them that it translates wrongly.

    It starts with some of the pairs, and then learns again with the others that it gets wrong.
    """
    chosen = _first_pairs(list(pairs), random)
    aligned = list(chosen)  # Finding rules costs the most, so it gets only the later pairs that need new rules.
    inventory = find_rules(aligned, syntax, list(seeds), random, progress)
    for passes_left in reversed(range(MAX_PASSES)):
        scores = _weighted(inventory, {pair: pairs[pair] for pair in chosen}, syntax, seeds, random, progress)
        forests = RuleForests(list(scores.rules), list(scores.rules.values()), scores.skips)
        wrong = []
        for number, pair in enumerate(pairs, 1):
            if not forests.translates(pair):
                wrong.append(pair)
            progress("Checking", number, len(pairs))
        if not (new := [pair for pair in wrong if pair not in chosen]) or not passes_left:
            break
        new = random.sample(new, min(len(new), 2 * len(chosen)))
        chosen |= dict.fromkeys(new)
        forests = RuleForests([*inventory.counts, *syntax.rules])
        if lacking := [pair for pair in new if not forests.derives(pair)]:
            aligned += sorted(lacking, key=_size)[: len(aligned)]
            inventory = find_rules(aligned, syntax, list(seeds), random, progress)
    return scores, wrong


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


def _weighted(
    inventory: Inventory,
    copies: Mapping[Pair, int],
    syntax: Syntax,
    seeds: Mapping[LearntRule, str],
    random: Random,
    progress: Progress,
) -> Scores:
    pairs = list(copies)
    kinds = {START, *(label for rule in [*syntax.rules, *inventory.counts] for label in (rule.lhs, *rule.gaps))}
    for _ in range(RELABELLINGS):
        # Where a pair has several derivations, the labels choose the one whose rules stand in their usual places.
        labeller = Labeller(inventory, seeds, kinds)
        priors = {rule: each.prior for rule, each in labeller.rules(inventory.counts).items()}
        priors |= dict.fromkeys(syntax.rules, 0.0)
        forests = RuleForests(list(priors), scores=list(priors.values()))
        trees = [tree for pair in pairs if (tree := forests.best_tree(pair, labeller.originals))]
        inventory = inventory._replace(trees=trees, counts=rule_counts(trees, seeds))
    rules = Labeller(inventory, seeds, kinds).rules(with_backoff(inventory))
    rules |= {rule: Weighted(0.0, [rule]) for rule in syntax.rules}
    scores = trained(rules, _skip_scores(copies, inventory), pairs, random, progress)
    return normalised(scores, sum(len(pair.source) for pair in pairs) / len(pairs))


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
