"""Groups items whose counts seem to come from one distribution."""

from collections import Counter
from collections.abc import Hashable, Mapping
from math import lgamma
from typing import TypeVar

PRIOR_COUNT = 2.0
TEMPERING = 0.5  # Counts are raised to this power, so it matters more which contexts an item has than how often.
NEW_CLUSTER_COST = 0.1  # for each count, so that small differences between frequent items don't keep them apart

Item = TypeVar("Item", bound=Hashable)
Context = TypeVar("Context", bound=Hashable)


def clusters(counts: Mapping[Item, Counter[Context]]) -> dict[Item, Item]:
    """Maps each item to the most frequent one of its cluster.

    The items are taken from the most frequent down. Each joins the cluster under which its counts are most probable,
    or starts a new one, by the Dirichlet-multinomial distribution around the overall frequencies.
    """
    counts = {item: Counter({c: n**TEMPERING for c, n in each.items()}) for item, each in counts.items()}
    overall: Counter[Context] = Counter()
    for each in counts.values():
        overall.update(each)
    strength, total = PRIOR_COUNT, overall.total()

    def log_probability(own: Counter[Context], given: Counter[Context]) -> float:
        score = lgamma(strength + given.total()) - lgamma(strength + given.total() + own.total())
        for context, count in own.items():
            weight = strength * overall[context] / total + given[context]
            score += lgamma(weight + count) - lgamma(weight)
        return score

    found: dict[Item, Counter[Context]] = {}
    leaders = {}
    for item in sorted(counts, key=lambda item: -counts[item].total()):
        scores = {leader: log_probability(counts[item], given) for leader, given in found.items()}
        scores[item] = log_probability(counts[item], Counter()) - NEW_CLUSTER_COST * counts[item].total()
        leaders[item] = max(scores, key=scores.__getitem__)
        found.setdefault(leaders[item], Counter()).update(counts[item])
    return leaders
