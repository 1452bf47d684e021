"""Forests and forced translations, as users of the library see them.

NumPy and the compiled parts are imported on first use, since plain decoding needs neither.
"""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, overload

from scfgkit.derivations.derivation import Span
from scfgkit.derivations.notebook import Address, Notebook
from scfgkit.derivations.translation import Translation
from scfgkit.errors import NoParseError
from scfgkit.files.arguments import as_flag, as_number, as_whole_number
from scfgkit.rules.rule import Rule

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from scfgkit.forest.hypergraph import Hypergraph
    from scfgkit.forest.posteriors import Posteriors

    Array = NDArray[np.float64]

DEFAULT_MEMORY = "2G"
LONGEST_LIST = 2**31 - 1  # a larger size means the same, all derivations, but would overflow


class Node(NamedTuple):
    label: str
    span: Span
    """Of words, or of a lattice's nodes. The start marker is (-1, 0), and the end marker follows the last word."""
    target_span: Span | None = None
    """Only where the target is given."""


class Forest:
    """The derivations of one input. `Decoder.parse` and `Decoder.force` make it, and docs/derivations.md describes it.

    A derivation's probability is exp(score - total). Unless the target is given, no language model is in that score.
    """

    def __init__(self, build: "Callable[[], Hypergraph]", count: Callable[[], int] | None = None) -> None:
        """`count`, if there is one, counts without building."""
        self._build = build
        self._count = count
        self._built: Hypergraph | None = None
        self._outside_pass: Posteriors | None = None
        self._node_scores: dict[Node, tuple[float, float]] | None = None
        self._rule_counts: tuple[_Rules, list[float]] | None = None

    def count(self) -> int:
        """How many derivations there are, exactly."""
        return self._count() if self._count else self._graph().count()

    @property
    def total(self) -> float:
        """The logarithm of the sum of exp(score) over all derivations; -inf if there is none."""
        return self._graph().total

    @property
    def nodes(self) -> list[Node]:
        """Those that are in some derivation."""
        return list(self._scores())

    def inside(self) -> "Array":
        """For each node, the log of the summed exp(score) of its own derivations."""
        return _array([inside for inside, _ in self._scores().values()])

    def outside(self) -> "Array":
        """For each node, the log of the summed exp(score) of the ways to complete it."""
        return _array([outside for _, outside in self._scores().values()])

    @property
    def rules(self) -> Sequence[Rule]:
        """Those that are in some derivation. Each is fetched from its store when it is asked for."""
        return self._counted_rules()[0]

    def rule_posteriors(self) -> "Array":
        """For each of `rules`, how often a derivation is expected to use it."""
        return _array(self._counted_rules()[1])

    def expected_features(self) -> "dict[str, Array]":
        """Shaped like a translation's features. They are the gradient of `total` by the weights."""
        self._check_has_parse()
        return {name: _array(values) for name, values in self._posteriors().expected_features().items()}

    def k_best(self, k: int, *, distinct: bool = False) -> list[Translation]:
        """Exactly the `k` best derivations, or with `distinct` the best of the `k` best texts."""
        from scfgkit.forest.listing import Listing

        k, distinct = as_whole_number("size of a k-best list", k, 1), as_flag("distinct", distinct)
        graph = self._graph()
        if distinct and graph.goal_texts:  # all have the one text
            k, distinct = 1, False
        return Listing(graph, min(k, LONGEST_LIST), distinct).translations()

    def sample(self, n: int, *, seed: int | None = None) -> list[Translation]:
        """`n` independent draws of a derivation by its probability. A seed gives the same ones every time."""
        from scfgkit.forest.sampling import Sampler

        n = as_whole_number("number of samples", n)
        if seed is not None:  # a float, such as the time, is cut to a whole number
            seed = int(as_number("seed", seed)) if isinstance(seed, float) else as_whole_number("seed", seed, None)
        self._check_has_parse()
        sampler = Sampler(self._graph(), random.Random(seed).random)
        return [sampler.sample() for _ in range(n)]

    def _graph(self) -> "Hypergraph":
        if self._built is None:
            self._built = self._build()
        return self._built

    def _check_has_parse(self) -> None:
        if self.total == -math.inf:
            raise NoParseError("the grammar has no parse for this sentence")

    def _posteriors(self) -> "Posteriors":
        from scfgkit.forest.posteriors import Posteriors

        if self._outside_pass is None:
            self._outside_pass = Posteriors(self._graph())
        return self._outside_pass

    def _scores(self) -> dict[Node, tuple[float, float]]:
        """Namesakes become one node, whose probability is the sum of theirs."""
        if self._node_scores is None:
            scores: dict[Node, tuple[float, float]] = {}
            for name, (inside, outside) in zip(self._graph().names(), self._posteriors().node_scores(), strict=True):
                if outside == -math.inf:
                    continue
                if other := scores.get(Node(*name)):
                    through = _log_add(inside + outside, sum(other))
                    inside = _log_add(inside, other[0])
                    outside = through - inside
                scores[Node(*name)] = (inside, outside)
            self._node_scores = scores
        return self._node_scores

    def _counted_rules(self) -> "tuple[_Rules, list[float]]":
        if self._rule_counts is None:
            counts = self._posteriors().rule_counts()
            copies = [address for address in counts if isinstance(address, Rule)]
            stored = sorted(address for address in counts if not isinstance(address, Rule))  # reads a store in order
            rules = _Rules(Notebook(self._graph().model.tables), [*stored, *copies])
            self._rule_counts = rules, [counts[address] for address in (*stored, *copies)]
        return self._rule_counts


@dataclass(frozen=True)
class Forced:
    """What a model makes of a source with a given target."""

    best: Translation
    total: float
    """The logarithm of the sum of exp(score) over all their derivations."""
    forest: Forest


class _Rules(Sequence[Rule]):
    def __init__(self, notebook: Notebook, addresses: list[Address]) -> None:
        self._notebook = notebook
        self._addresses = addresses

    def __len__(self) -> int:
        return len(self._addresses)

    @overload
    def __getitem__(self, index: int) -> Rule: ...
    @overload
    def __getitem__(self, index: slice) -> list[Rule]: ...
    def __getitem__(self, index: int | slice) -> Rule | list[Rule]:
        if isinstance(index, slice):
            return [self._notebook.rule(address) for address in self._addresses[index]]
        return self._notebook.rule(self._addresses[index])


def _array(values: Sequence[float]) -> "Array":
    import numpy as np

    return np.array(values, dtype=np.float64)


def _log_add(a: float, b: float) -> float:
    return max(a, b) + math.log1p(math.exp(-abs(a - b)))
