"""Adds the rules that no pair needs but new sentences may: rules without their idle words, and rules by analogy."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from scfgkit.training.learn.candidates import MAX_GAPS
from scfgkit.training.learn.learnt_rule import START, LearntRule, Side, Tree, composed
from scfgkit.training.learn.selection import Counts, Inventory

MIN_SILENT_SHARE = 0.4
MIN_CORE_SHARE = 0.25  # of a rule's samples, for a core to count as that rule's
MIN_SETTLED_COUNT = 5
CORE_WEIGHT, ANALOGY_WEIGHT = 0.3, 0.1  # Such a rule's count is this share of the counts that it comes from.
COMPOSED_WEIGHT, MIN_COMPOSED_COUNT = 0.5, 2
MIN_ANALOGY_COUNT, MIN_ANALOGY_CHANCE = 0.02, 0.005

_HOLE = ""  # in place of the one word of a side


def silent_tokens(inventory: Inventory) -> set[str]:
    """The target words that often stand for no source word, such as a conjunction of two phrases."""
    balance = defaultdict[str, float](float)
    for rule, count in inventory.counts.items():
        for core, share in inventory.cores[rule].items():
            for token in rule.tokens:
                balance[token] += count * share * ((not core.words) - MIN_SILENT_SHARE)
    return {token for token, excess in balance.items() if excess > 0}


def with_backoff(inventory: Inventory) -> Counts:
    counts = inventory.counts.copy()
    forms: dict[LearntRule, Counts] = defaultdict(lambda: defaultdict(float))
    for rule, count in inventory.counts.items():
        for core, share in inventory.cores[rule].items():
            if share >= MIN_CORE_SHARE:
                forms[core][rule] = count * share
    for core, rules in forms.items():
        # As in Witten-Bell smoothing, a new form is likely if there are many forms, and not if one is frequent.
        if len(rules) > 1 or sum(rules.values()) < MIN_SETTLED_COUNT:
            counts[core] += CORE_WEIGHT * sum(rules.values())
    # The commonest way to finish a target needs no word.
    if wrappers := [rule for rule in inventory.counts if rule.lhs == START and len(rule.gaps) == 1]:
        counts[max(wrappers, key=inventory.counts.__getitem__)._replace(source=(0,))] += 1
    for rule, count in _analogies(forms, silent_tokens(inventory)):
        counts[rule] += ANALOGY_WEIGHT * count
    return counts


def compositions(trees: Iterable[tuple[Tree, int]]) -> Counts:
    """Rules that each join a rule with a child. `trees` has derivations that lost to wrong ones, with their counts."""
    counts = Counter[LearntRule]()
    for tree, copies in trees:
        for node in tree.subtrees():
            for gap, child in enumerate(node.children):
                if len((rule := composed(node.rule, gap, child.rule)).gaps) <= MAX_GAPS:
                    counts[rule] += copies
    return defaultdict(float, {rule: COMPOSED_WEIGHT * n**0.5 for rule, n in counts.items() if n >= MIN_COMPOSED_COUNT})


def _analogies(forms: dict[LearntRule, Counts], silent: set[str]) -> Iterator[tuple[LearntRule, float]]:
    """Each word for a token, in each target of that token, and in each word order of the targets of that shape."""
    words: dict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    targets: dict[str, Counts] = defaultdict(lambda: defaultdict(float))
    orders: dict[Side, defaultdict[Side, float]] = defaultdict(lambda: defaultdict(float))
    for core, rules in forms.items():
        count, tokens = sum(rules.values()), [token for token in core.tokens if token not in silent]
        if len(tokens) == 1 and core.lhs != START:
            targets[tokens[0]][core._replace(source=())] += count
            for word in core.words:
                words[tokens[0]][word] += count / len(core.words)
            if len(core.words) == 1:
                orders[_replaced(core.target, tokens[0], _HOLE)][_replaced(core.source, core.words[0], _HOLE)] += count
    for token, rules in targets.items():
        for rule, times in rules.items():
            known = orders[_replaced(rule.target, token, _HOLE)]
            for order, count in known.items():
                chance = times / sum(rules.values()) * count / sum(known.values())
                for word, uses in words[token].items():
                    if chance * uses > MIN_ANALOGY_COUNT and chance > MIN_ANALOGY_CHANCE:
                        yield rule._replace(source=_replaced(order, _HOLE, word)), chance * uses


def _replaced(side: Side, old: str, new: str) -> Side:
    return tuple(new if symbol == old else symbol for symbol in side)
