"""Forests and forced translations, as users of the library see them."""

import math
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, NamedTuple, NoReturn, Self, overload

from scfgkit.arguments import as_flag, as_number, as_whole_number
from scfgkit.derivations.references import Address, RuleReferences
from scfgkit.derivations.steps import Span
from scfgkit.derivations.translation import Translation
from scfgkit.derivations.written_rules import shown
from scfgkit.errors import NoParseError, ScfgkitError
from scfgkit.hypergraph.derivation_counts import count_of_goal
from scfgkit.hypergraph.edge_features import expected_features
from scfgkit.hypergraph.graph import Hypergraph
from scfgkit.hypergraph.inside_outside import Inside, Outside
from scfgkit.hypergraph.json_output import graph_as_json
from scfgkit.hypergraph.kbest import k_best
from scfgkit.hypergraph.sampler import DerivationSampler
from scfgkit.hypergraph.translation_reader import MAX_LIST_SIZE
from scfgkit.native.deadline import within
from scfgkit.rules.auxiliary import is_auxiliary
from scfgkit.rules.rule import Rule

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Array = NDArray[np.float64]

DEFAULT_MEMORY = "2G"
REPR_SECONDS = 0.2  # A repr leaves out the number of derivations if counting them takes longer.


class Node(NamedTuple):
    """All of a forest's derivations of one label over one span."""

    label: str
    span: Span
    """The span counts words, or a lattice's nodes. The start marker is (-1, 0), and the end marker comes last."""
    target_span: Span | None = None
    """The target words that it writes; None unless the target is given."""


class Forest:
    """The derivations of one input, as `Decoder.search`, `parse` or `force` found them; see docs/derivations.md.

    A derivation's probability is exp(score - total). After `parse`, no language model is in that score.
    """

    def __init__(
        self,
        build: Callable[[], Hypergraph],
        count: Callable[[], int] | None,
        restore: Callable[[Translation], Translation],
        no_parse: Callable[[], NoParseError] = lambda: NoParseError("the grammar has no parse"),
        source: str = "",
    ) -> None:
        """`count`, if given, counts without building the graph. `restore` undoes the input's escaping and casing."""
        self._source = source
        self._count = count
        self._restore = restore
        self._no_parse = no_parse
        # Each of these is computed when it is first needed.
        self._graph = graph = cache(build)
        self._inside = inside = cache(lambda: Inside(graph()))
        self._outside = outside = cache(lambda: Outside(inside()))
        self._scores = cache(lambda: _node_scores(graph(), outside()))
        self._counted_rules = cache(lambda: _counted_rules(graph(), outside()))

    def __repr__(self) -> str:
        shown = f"Forest of {self._source!r}"
        with suppress(ScfgkitError):
            count = within(REPR_SECONDS, self.count)
            shown += f" derivations={count}" if count < 10**15 else f" derivations=10**{math.log10(count):.1f}"
        return f"<{shown}>"

    def __copy__(self) -> Self:
        return self

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Forest can't be pickled; send what you need of it, such as k_best(), count() or to_json()")

    def count(self) -> int:
        """How many derivations there are, exactly."""
        return self._count() if self._count else count_of_goal(self._graph(), [])

    @property
    def total(self) -> float:
        """The logarithm of the sum of exp(score) over all derivations; -inf if there is none."""
        return self._inside().total

    @property
    def nodes(self) -> list[Node]:
        """The nodes that are in some derivation."""
        return list(self._scores())

    def inside(self) -> "Array":
        """For each node, the log of the summed exp(score) of its own derivations."""
        return _array([inside for inside, _ in self._scores().values()])

    def outside(self) -> "Array":
        """For each node, the log of the summed exp(score) of the ways to complete it."""
        return _array([outside for _, outside in self._scores().values()])

    @property
    def rules(self) -> Sequence[Rule]:
        """The rules that are in some derivation. Each is read from its store when it is accessed."""
        return self._counted_rules()[0]

    def rule_posteriors(self) -> "Array":
        """For each of `rules`, how often a derivation is expected to use it."""
        return _array(self._counted_rules()[1])

    def expected_features(self) -> "dict[str, Array]":
        """The expected value of each feature, shaped like a translation's: the gradient of `total` by the weights."""
        self._check_has_parse()
        return {name: _array(values) for name, values in expected_features(self._outside()).items()}

    def k_best(self, k: int, *, distinct: bool = False) -> list[Translation]:
        """The `k` best derivations, or with `distinct` the best of the `k` best texts. A list holds up to a million."""
        k, distinct = as_whole_number("size of a k-best list", k, 1), as_flag("distinct", distinct)
        return [self._restore(each) for each in k_best(self._graph(), k, distinct)]

    def sample(self, n: int, *, seed: int | None = None) -> list[Translation]:
        """`n` independent draws of a derivation by its probability. A seed gives the same ones every time."""
        n = as_whole_number("number of samples", n, 0, MAX_LIST_SIZE)
        if seed is not None:  # a float, such as the time, is cut to a whole number
            seed = int(as_number("seed", seed)) if isinstance(seed, float) else as_whole_number("seed", seed, None)
        self._check_has_parse()
        sampler = DerivationSampler(self._inside(), random.Random(seed).random)
        return [self._restore(each) for each in sampler.samples(n)]

    def to_json(self) -> str:
        """Every node and hyperedge, with its score and features. docs/derivations.md gives the format."""
        return graph_as_json(self._graph())

    def _check_has_parse(self) -> None:
        if not self._graph().has_parse:
            raise self._no_parse()


@dataclass(frozen=True)
class Forced:
    """The result of forced decoding: the derivations of a source that write a given target."""

    best: Translation
    total: float
    """The logarithm of the sum of exp(score) over all those derivations."""
    forest: Forest


class _Rules(Sequence[Rule]):
    def __init__(self, references: RuleReferences, addresses: list[Address]) -> None:
        self._references = references
        self._addresses = addresses

    def __len__(self) -> int:
        return len(self._addresses)

    @overload
    def __getitem__(self, index: int) -> Rule: ...
    @overload
    def __getitem__(self, index: slice) -> list[Rule]: ...
    def __getitem__(self, index: int | slice) -> Rule | list[Rule]:
        if isinstance(index, slice):
            return [shown(self._references.rule(address)) for address in self._addresses[index]]
        return shown(self._references.rule(self._addresses[index]))


def _node_scores(graph: Hypergraph, sums: Outside) -> dict[Node, tuple[float, float]]:
    """The vertices with one label and span become one node, whose probability is the sum of theirs."""
    scores: dict[Node, tuple[float, float]] = {}
    for item, (inside, outside) in zip(graph.items(), sums.vertex_scores(), strict=True):
        if item is None or outside == -math.inf:
            continue
        if other := scores.get(Node(*item)):
            through = _log_add(inside + outside, sum(other))
            inside = _log_add(inside, other[0])
            outside = through - inside
        scores[Node(*item)] = (inside, outside)
    return scores


def _counted_rules(graph: Hypergraph, sums: Outside) -> tuple[_Rules, list[float]]:
    counts = sums.rule_counts()
    copies = [address for address in counts if isinstance(address, Rule)]
    stored = sorted(address for address in counts if not isinstance(address, Rule))  # reads a store in order
    references = RuleReferences(graph.model.tables)
    if any(table.store.manifest.is_extended for table in graph.model.tables):
        stored = [
            each for each, rule in zip(stored, references.rules(stored), strict=True) if not is_auxiliary(rule.lhs)
        ]
    rules = _Rules(references, [*stored, *copies])
    return rules, [counts[address] for address in (*stored, *copies)]


def _array(values: Sequence[float]) -> "Array":
    import numpy as np  # it would double the time that decoding takes to start

    return np.array(values, dtype=np.float64)


def _log_add(a: float, b: float) -> float:
    return max(a, b) + math.log1p(math.exp(-abs(a - b)))
