"""Parses and forces pairs with some learnt rules, through the ordinary decoder."""

import math
from collections.abc import Mapping, Sequence

from scfgkit.decode.engine import Engine
from scfgkit.decode.forests import Forcer, parsed_graph
from scfgkit.decode.options import Options
from scfgkit.derivations.references import Address, RuleReferences
from scfgkit.errors import InputError
from scfgkit.hypergraph.graph import Hypergraph
from scfgkit.hypergraph.kbest import k_best
from scfgkit.hypergraph.packed_forests import packed_forest
from scfgkit.inputs.lattice import Lattice
from scfgkit.model.defaults import model_of_grammars
from scfgkit.rules.rule import Gap, Rule
from scfgkit.rules.scores import MIN_PROBABILITY
from scfgkit.store.grammar import Grammar
from scfgkit.training.learn.learnt_rule import START, LearntRule, Pair, Side, Tree, Words

NO_RULE = -1
MAX_FOREST_BYTES = 1 << 28


class RuleForests:
    """A rule's parameter is its index in `rules`. Without `scores`, every rule has the score 0.

    The decoder sees numbers in place of words and labels, so it makes no difference how those are spelt.
    """

    def __init__(
        self, rules: Sequence[LearntRule], scores: Sequence[float] = (), skips: Mapping[str, float] | None = None
    ) -> None:
        self._rules, self._names = rules, dict[str, str]()
        lines = [f"% start {self._name(START)}"]
        lines += [f"% skip '{self._name(word)}' [{probability_of(score)}]" for word, score in (skips or {}).items()]
        self._numbers: dict[tuple[str, tuple[str | Gap, ...], tuple[str | Gap, ...]], int] = {}
        labels = {rule.lhs for rule in rules}
        for number, rule in enumerate(rules):
            if labels.issuperset(rule.gaps):
                source, target = self._side(rule, rule.source), self._side(rule, rule.target)
                self._numbers[self._name(rule.lhs), source, target] = number
                probability = probability_of(scores[number]) if scores else 1
                lines.append(f"{self._name(rule.lhs)} -> <{_text(source)}, {_text(target)}> [{probability}]")
        model = model_of_grammars([Grammar.from_text("\n".join(lines))], [], None)
        self._engine = Engine(model, Options())
        self._forcer, self._references = Forcer(self._engine.model), RuleReferences(self._engine.model.tables)
        self._by_address: dict[Address, tuple[int, float]] = {}

    def parsed(self, pair: Pair) -> bytes:
        """The packed forest of the source of a pair that can be derived."""
        lattice = self._lattice(pair.source)
        graph = self._engine.with_cache(lambda cache: parsed_graph(cache, lattice, 0, MAX_FOREST_BYTES))
        return packed_forest(graph, self._parameter)

    def forced(self, pair: Pair) -> bytes | None:
        return packed_forest(graph, self._parameter) if (graph := self._forced(pair)) else None

    def derives(self, pair: Pair) -> bool:
        return self._forced(pair) is not None

    def translates(self, pair: Pair) -> bool:
        found = self._engine.best_of(self._lattice(pair.source), 1, False).translations
        return bool(found) and found[0].text == " ".join(map(self._name, pair.target))

    def best_tree(self, pair: Pair, originals: Mapping[LearntRule, LearntRule] | None = None) -> Tree | None:
        """The best derivation of a pair, without its unary rules. `originals` has a rule to put in place of each."""
        if not (graph := self._forced(pair)):
            return None
        steps = k_best(graph, 1, False)[0].derivation.steps
        trees: dict[int, Tree] = {}
        for index, step in reversed(list(enumerate(steps))):
            children, number = tuple(trees[child] for child in step.children), self._number(step.rule)
            if number == NO_RULE or (rule := self._rules[number]).is_unary:
                trees[index] = children[0]
            else:
                trees[index] = Tree(originals[rule] if originals else rule, children)
        return trees[0]

    def _forced(self, pair: Pair) -> Hypergraph | None:
        """None if there is no derivation, or too many to hold."""
        lattice = self._lattice(pair.source)
        target = self._engine.model.inputs.read_target(" ".join(map(self._name, pair.target)), lattice)
        try:
            graph = self._forcer.graph(lattice, target, MAX_FOREST_BYTES)[0]
        except InputError:
            return None
        return graph if graph.has_parse else None

    def _lattice(self, source: Words) -> Lattice:
        return self._engine.read(" ".join(map(self._name, source)))

    def _name(self, word: str) -> str:
        return self._names.setdefault(word, f"n{len(self._names)}")

    def _side(self, rule: LearntRule, side: Side) -> tuple[str | Gap, ...]:
        return tuple(self._name(x) if isinstance(x, str) else Gap(self._name(rule.gaps[x]), x) for x in side)

    def _number(self, rule: Rule) -> int:
        return self._numbers.get((rule.lhs, rule.source, rule.target), NO_RULE)

    def _parameter(self, address: Address) -> tuple[int, float]:
        if address not in self._by_address:
            self._by_address[address] = self._number(self._references.rule(address)), 0.0
        return self._by_address[address]


def probability_of(score: float) -> float:
    """A probability that the notation can hold."""
    return max(math.exp(min(score, 0)), 10 * MIN_PROBABILITY)


def _text(side: Sequence[str | Gap]) -> str:
    return " ".join(f"'{x}'" if isinstance(x, str) else f"{x.label}:{x.index + 1}" for x in side)
