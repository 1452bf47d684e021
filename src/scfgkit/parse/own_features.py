"""Features that a user computes from rules in Python."""

import math
from collections.abc import Iterator

from scfgkit.errors import ConfigError
from scfgkit.model.model import Model, Table
from scfgkit.model.weights import LARGEST_WEIGHT
from scfgkit.rules.rule import Rule
from scfgkit.store.unpacking import rule_at, rules_of

ENTRY_BYTES = 200  # what Python spends on remembering a rule


class OwnFeatures:
    """For one table. Ranking needs them for every rule of a pattern, but only those that pass are remembered."""

    def __init__(self, model: Model, table: Table) -> None:
        self._store = table.store
        self._features = model.own_features
        self._weights = [model.weights[name][0] for name, _ in self._features]
        self._patterns: dict[int, bytes] = {}  # by a rule's place in the store
        self._values: dict[int, list[float]] = {}
        self.positions = [model.position((name, 0)) for name, _ in self._features]
        self.size = 0

    def scores_of(self, pattern: bytes) -> Iterator[float]:
        """In the store's order."""
        return (self._weigh(self._evaluate(rule)) for rule in rules_of(self._store, pattern))

    def expect(self, pattern: bytes, places: list[int]) -> None:
        self._patterns.update(dict.fromkeys(places, pattern))
        self.size += ENTRY_BYTES * len(places)

    def at(self, place: int) -> list[float]:
        if place not in self._values:
            self._values[place] = self._evaluate(rule_at(self._store, self._patterns[place], place))
        return self._values[place]

    def score_at(self, place: int) -> float:
        return self._weigh(self.at(place))

    def _weigh(self, values: list[float]) -> float:
        return sum(weight * value for weight, value in zip(self._weights, values, strict=True))

    def _evaluate(self, rule: Rule) -> list[float]:
        values = []
        for name, function in self._features:
            value = function(rule)
            if not (hasattr(value, "__float__") and math.fabs(value) <= LARGEST_WEIGHT):
                raise ConfigError(f"the feature {name} must return a finite number, not {value!r}, for {rule}")
            values.append(float(value))
        return values
