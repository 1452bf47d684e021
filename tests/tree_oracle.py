"""Enumerates the derivations of tests/oracle.py's models as trees. Uses nothing from scfgkit."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

from hypothesis import settings
from hypothesis import strategies as st
from oracle import RandomModel, models
from support import scratch, write

MARKERS = ("<s>", "</s>")


@dataclass(frozen=True, eq=False)
class Tree:
    name: str | None  # the rule's sparse feature; None for a copy rule
    label: str
    span: tuple  # the start marker is at -1
    target: tuple  # words, and the index of a gap
    links: tuple  # from a source word's place in the sentence to a position in `target`
    own: float
    children: tuple

    @cached_property
    def words(self):
        return sum((self.children[s].words if isinstance(s, int) else (s,) for s in self.target), ())

    @cached_property
    def text(self):
        return " ".join(word for word in self.words if word not in MARKERS)

    @cached_property
    def subtrees(self):
        return sum((child.subtrees for child in self.children), (self,))

    def brackets(self):
        parts = [self.children[s].brackets() if isinstance(s, int) else s for s in self.target if s not in MARKERS]
        return "" if self.target == ("<s>",) else f"({' '.join([self.label, *filter(None, parts)])})"

    def sources_of_words(self):
        """For each target word, the places of the source words that it is linked to."""
        found = []
        for position, symbol in enumerate(self.target):
            if isinstance(symbol, int):
                found += self.children[symbol].sources_of_words()
            elif symbol not in MARKERS:
                found.append([place for place, other in self.links if other == position])
        return found

    def alignment(self):
        return tuple(sorted((i, j) for j, places in enumerate(self.sources_of_words()) for i in places))


def word_links(rule):
    """The models have no word alignments, so these stand in: some pairs, picked by the rule's number."""
    pairs = [
        (i, j)
        for (i, source), (j, target) in product(enumerate(rule.source), enumerate(rule.target))
        if isinstance(source, str) and isinstance(target, str) and source not in MARKERS
    ]
    return [(i, j) for i, j in pairs if (i + j + int(rule.name[1:])) % 3]


def cells(model, most=600):
    """A function from a label and a span to its trees. It raises OverflowError above `most`."""
    words = ["<s>", *model.sentence, "</s>"]

    def fits(source_label, start, end):
        return model.tree is None or source_label == "X" or (start - 1, end - 1, source_label) in model.tree

    def cuts(source, start, end):
        """Each way to lay a source side over a span, as the positions between its symbols."""
        if not source or start == end:
            return [(start,)] if not source and start == end else []
        if isinstance(source[0], str):
            nexts = [start + 1] if words[start] == source[0] else []
        else:
            nexts = [k for k in range(start + 1, end + 1) if fits(source[0][1], start, k)]
        return [(start, *rest) for k in nexts for rest in cuts(source[1:], k, end)]

    @cache
    def trees(label, start, end):
        found, span = [], (start - 1, end - 1)
        rules = [
            (n, rule) for n, table in enumerate(model.tables) for rule in table if fits(rule.source_lhs, start, end)
        ]
        for n, rule in rules:
            own = model.table_weights[n] * math.log(rule.probability) + model.rule_weight
            for cut in cuts(rule.source, start, end) if rule.lhs == label and end - start <= model.spans[n] else []:
                links = tuple((cut[i] - 1, j) for i, j in word_links(rule))
                for children in product(*(trees(gap[0], cut[i], cut[i + 1]) for i, gap in rule.gaps)):
                    found.append(Tree(f"T{n}_{rule.name}", label, span, rule.target, links, own, children))
                    if len(found) > most:
                        raise OverflowError
        is_known = "portable" not in model.kinds and any(rule.source == (words[start],) for _, rule in rules)
        if label in model.unknown and end - start == 1 and words[start] not in MARKERS and not is_known:
            own = math.log(model.unknown[label]) + model.rule_weight
            found.append(Tree(None, label, span, (words[start],), ((start - 1, 0),), own, ()))
        return found

    return trees


def whole_trees(model, most=600):
    """None if there are too many."""
    try:
        return cells(model, most)("S", 0, len(model.sentence) + 2)
    except OverflowError:
        return None


def full_score(model, tree):
    lm = sum(weight * math.log(10) * lm.score(tree.words) for lm, weight in model.lms)
    return sum(each.own for each in tree.subtrees) - model.word_weight * len(tree.words) + lm


def rule_word_count(tree):
    return sum(isinstance(symbol, str) for each in tree.subtrees for symbol in each.target)


def forest_score(model, tree):
    return sum(each.own for each in tree.subtrees) - model.word_weight * rule_word_count(tree)


def shape(model, tree):
    """What `shape_of` gives for the same derivation from scfgkit."""
    length = len(model.sentence)
    return tuple((each.name, each.label, tuple(min(max(p, 0), length) for p in each.span)) for each in tree.subtrees)


def name_of(rule, table=""):
    """A Moses rule's sparse feature lacks its table's name."""
    if not rule.sparse:
        return None
    return rule.sparse[0][0] if rule.layout == "hiero" else f"T{table[-1:]}_{rule.sparse[0][0]}"


def shape_of(translation):
    steps = translation.derivation.steps
    return tuple((name_of(step.rule, step.table), step.rule.lhs, step.span) for step in steps)


def log_sum(scores):
    top = max(scores := list(scores))
    return top + math.log(sum(math.exp(score - top) for score in scores))


def rule_counts(tree):
    return Counter(each.name for each in tree.subtrees if each.name)


def decoder_for(model, decoder_class, **options):
    """With word alignments in its tables. Only Joshua's layout can say unary and nonlinear rules."""
    is_joshua = "unary" in model.kinds
    with scratch() as folder:
        config = (RandomModel.write_joshua if is_joshua else RandomModel.write)(model, folder)
        for number, rules in enumerate(model.tables[:-1]):
            path = folder / f"{'joshua' if is_joshua else 'table'}{number}"
            lines = [line.split(" ||| ") for line in path.read_text().splitlines()]
            for fields, rule in zip(lines, rules, strict=True):
                points = " ".join(f"{i}-{j}" for i, j in word_links(rule))
                fields[3:4] = [fields[3], points] if is_joshua else [f"{fields[3]} {points}"]
            write(path, *map(" ||| ".join, lines))
        return decoder_class.from_config(config, **options)


FEWER = settings(max_examples=settings().max_examples * 2 // 5)  # each example checks many derivations
ANY_MODEL = st.one_of(
    models(),
    models(kinds=["trees"]),
    models(kinds=["two lms"]),
    models(kinds=["portable", "unary"]),
    models(kinds=["portable", "unary", "nonlinear"]),
)
