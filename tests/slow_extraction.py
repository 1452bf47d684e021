"""Rule extraction and scoring straight from their definitions, with sets and fractions, and random corpora for them."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations, product
from typing import NamedTuple

from hypothesis import strategies as st


@dataclass(eq=False)
class Node:
    label: str
    children: list = field(default_factory=list)  # nodes, and the positions of target words

    def positions(self):
        return [j for child in self.children for j in (child.positions() if isinstance(child, Node) else [child])]

    def subtrees(self):
        return [child for child in self.children if isinstance(child, Node)]

    def descendants(self):
        """Itself included, and parents first."""
        return [self, *(node for child in self.subtrees() for node in child.descendants())]

    def text(self, words, opening="({} ", closing=")"):
        inside = (c.text(words, opening, closing) if isinstance(c, Node) else words[c] for c in self.children)
        return opening.format(self.label) + " ".join(inside) + closing


class Pair(NamedTuple):
    source: list[str]
    target: list[str]
    points: set[tuple[int, int]]
    tree: Node


class Phrase(NamedTuple):
    source: frozenset[int]
    target: frozenset[int]
    label: str = "X"


class Occurrence(NamedTuple):
    source: tuple[str, ...]
    target: tuple[str, ...]
    points: frozenset[tuple[int, int]]


def is_gap(symbol):
    return symbol.startswith("[X][")


def cut(pair, whole, gaps):
    def side(words, span, spans):
        """By the position where each symbol starts."""
        symbols = {position: words[position] for position in span.difference(*spans)}
        symbols |= {min(gap_span): f"[X][{gap.label}]" for gap, gap_span in zip(gaps, spans, strict=True)}
        return dict(sorted(symbols.items()))

    source = side(pair.source, whole.source, [gap.source for gap in gaps])
    target = side(pair.target, whole.target, [gap.target for gap in gaps])
    points = {(i, j) for i, j in pair.points if i in source and not is_gap(source[i])}
    points |= {(min(gap.source), min(gap.target)) for gap in gaps}
    places = frozenset((list(source).index(i), list(target).index(j)) for i, j in points)
    return Occurrence((*source.values(), "[X]"), (*target.values(), f"[{whole.label}]"), places)


def hiero(pair, max_span=10, max_symbols=5, max_gaps=2, min_gap_span=2):
    def spans(words):
        return [frozenset(range(*ends)) for ends in combinations(range(len(words) + 1), 2)]

    phrases = [
        Phrase(source, target)
        for source, target in product(spans(pair.source), spans(pair.target))
        if max(len(source), len(target)) <= max_span
        and any(i in source for i, _ in pair.points)
        and all((i in source) == (j in target) for i, j in pair.points)
    ]
    for whole in phrases:
        inner = [p for p in phrases if p.source <= whole.source and p.target <= whole.target]
        rules = []
        for count in range(max_gaps + 1):
            for gaps in combinations([p for p in inner if len(p.source) >= min_gap_span], count):
                if any(a.target & b.target or touch(a.source, b.source) for a, b in combinations(gaps, 2)):
                    continue
                rule = cut(pair, whole, gaps)
                if len(rule.source) - 1 <= max_symbols and len(rule.points) > count:
                    rules.append(rule)
        yield from ((rule, Fraction(1, len(rules))) for rule in rules)


def touch(a, b):
    return any(abs(i - j) <= 1 for i in a for j in b)


def ghkm(pair, max_depth=3, max_size=3, max_nodes=15, max_scope=3):
    nodes = pair.tree.descendants()
    aligned = {i for i, _ in pair.points}
    adopted = defaultdict(set)  # unaligned source words, by node
    for word in set(range(len(pair.source))) - aligned:
        neighbours = {
            max((i for i in aligned if i < word), default=-1),
            min((i for i in aligned if i > word), default=-1),
        }
        wanted = {j for i, j in pair.points if i in neighbours}
        adopted[pair.tree if -1 in neighbours else [n for n in nodes if wanted <= set(n.positions())][-1]].add(word)

    def span(node):
        own = {i for i, j in pair.points if j in node.positions()}
        return frozenset(own.union(*(adopted[below] for below in node.descendants())))

    def is_frontier(node, parent):
        outside = {i for i, j in pair.points if j not in node.positions()}
        return (
            span(node)
            and span(node) != span(parent)
            and not any(min(span(node)) <= i <= max(span(node)) for i in outside)
        )

    frontier = {pair.tree} | {child for node in nodes for child in node.subtrees() if is_frontier(child, node)}

    def fragments(node):
        """Each as its gaps, depth, size, node count, and number of minimal rules."""
        is_inner = bool(node.subtrees() or len(node.children) + len(adopted[node]) > 1)
        choices = [[([child], 0, 0, 1, 0)] * (child in frontier) + list(fragments(child)) for child in node.subtrees()]
        for parts in product(*choices):
            gaps, depths, sizes, counts, rules = zip(([], 0, 0, 1, node in frontier), *parts, strict=True)
            yield sum(gaps, []), max(depths) + is_inner, sum(sizes) + is_inner, sum(counts), sum(rules)  # noqa: RUF017

    def phrase(node):
        return Phrase(span(node), frozenset(node.positions()), node.label)

    for root in frontier:
        for gaps, depth, size, count, rules in fragments(root):
            rule = cut(pair, phrase(root), [phrase(gap) for gap in gaps])
            loose = [True, *map(is_gap, rule.source[:-1]), True]
            scope = sum(loose[place] and loose[place + 1] for place in range(len(loose) - 1))
            if scope <= max_scope and (rules == 1 or (depth <= max_depth and size <= max_size and count <= max_nodes)):
                yield rule, Fraction(1)


def identity(rule):
    return rule.source, rule.target, frozenset((i, j) for i, j in rule.points if is_gap(rule.source[i]))


def table(pairs, extract, smooths=False):
    """Per rule, for each of its most frequent alignments, the four scores and the three counts."""
    pairs = [pair for pair in pairs if pair.points]
    links = Counter()
    for source, target, points, _ in pairs:
        links.update((source[i], target[j]) for i, j in points)
        links.update((word, None) for i, word in enumerate(source) if all(i != point[0] for point in points))
        links.update((None, word) for j, word in enumerate(target) if all(j != point[1] for point in points))
    reversed_links = Counter({(e, f): count for (f, e), count in links.items()})

    alignments, source_counts, target_counts = defaultdict(Counter), Counter(), Counter()
    for rule, count in (found for pair in pairs for found in extract(pair)):
        alignments[identity(rule)][rule.points] += count
        source_counts[rule.source] += count
        target_counts[rule.target] += count
    discounts = good_turing([counts.total() for counts in alignments.values()]) if smooths else {}

    result = defaultdict(dict)
    for key, counts in alignments.items():
        source, target, _ = key
        discounted = counts.total() * discounts.get(math.ceil(counts.total()), 1)
        for points in (points for points, count in counts.items() if count == max(counts.values())):
            result[key][points] = [
                discounted / target_counts[target],
                lexical_weight(target, source, {(j, i) for i, j in points}, reversed_links),
                discounted / source_counts[source],
                lexical_weight(source, target, points, links),
                *(target_counts[target], source_counts[source], counts.total()),
            ]
    return result


def lexical_weight(given, side, points, links):
    weight = 1
    for j, word in enumerate(side[:-1]):
        if not is_gap(word):
            partners = [given[i] for i, linked in points if linked == j] or [None]
            shares = [links[f, word] / sum(count for link, count in links.items() if link[0] == f) for f in partners]
            weight *= sum(shares) / len(shares)
    return weight


def good_turing(counts):
    having = Counter(map(math.ceil, counts))
    estimates = [(c + 1) / c * (having[c + 1] + 0.1) / (having[c] + 0.1) for c in range(1, 9)]
    return {c: min(1, max(0.01, *estimates[:c])) for c in range(1, 9)}


def random_tree(random, positions):
    label = random.choice("ABX")
    if len(positions) == 1:
        return Node(label, [random_tree(random, positions) if random.random() < 0.25 else positions[0]])
    cuts = sorted(random.sample(range(1, len(positions)), random.randint(0, min(2, len(positions) - 1))))
    parts = [positions[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)]
    return Node(label, [p[0] if len(p) == 1 and random.random() < 0.1 else random_tree(random, p) for p in parts])


def random_pair(random):
    """Mostly one to one and near the diagonal, as real alignments are, so that rules nest."""
    source = random.choices(["a", "b", "é"], k=random.randint(1, 7))
    target = random.choices(["a", "y", "z"], k=max(1, len(source) + random.randint(-2, 1)))
    order = sorted(range(len(source)), key=lambda i: i + random.gauss(0, 1))
    points = {(i, min(place, len(target) - 1)) for place, i in enumerate(order) if random.random() < 0.75}
    points |= {(random.randrange(len(source)), random.randrange(len(target))) for _ in range(random.randint(0, 1))}
    return Pair(source, target, points, random_tree(random, list(range(len(target)))))


corpora = (
    st.randoms(use_true_random=True)
    .map(lambda random: [random_pair(random) for _ in range(random.randint(1, 5))])
    .filter(lambda pairs: any(pair.points for pair in pairs))
)


def read_table(lines):
    """Per rule, its alignment and its seven numbers."""
    rules = {}
    for line in lines:
        source, target, scores, alignment, counts = (field.split() for field in line.split("|||")[:5])
        points = frozenset(tuple(map(int, point.split("-"))) for point in alignment)
        key = identity(Occurrence(tuple(source), tuple(target), points))
        assert key not in rules
        rules[key] = points, [float(number) for number in scores + counts]
    return rules
