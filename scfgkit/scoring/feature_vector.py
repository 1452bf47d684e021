"""Feature values: their numbering, a rule's short list of them, and a derivation's sums."""

from __future__ import annotations

import cython
from cython import NULL, cast, sizeof
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.scoring.types import NO_FEATURE, FeatureValue, FeatureValuePtr

from scfgkit.model.model import Model


class FeatureIndex:
    """Numbers the values of the dense features in their order of output, and then sparse features as they are met."""

    def __init__(self, model: Model) -> None:
        self.model = model
        slots = [(name, index) for name in model.dense for index in range(len(model.weights[name]))]
        self.ids = {slot: number for number, slot in enumerate(slots)}
        self.ids.update({slot[0]: number for number, slot in enumerate(slots) if slot[1] == 0})  # type: ignore[misc]
        self.names = [name for name, _ in slots]
        self.weights = cast(vector[cython.double], [model.weight(slot) for slot in slots])
        self.dense_count = len(slots)

    def id_of(self, feature: object) -> cython.int:
        """The id of a slot or a feature's name. A new name becomes a sparse feature."""
        number = self.ids.get(feature)  # type: ignore[call-overload]
        if number is None:
            self.weights.push_back(self.model.sparse_weight(feature))  # type: ignore[arg-type]
            number = self.ids[feature] = len(self.names)  # type: ignore[index]
            self.names.append(feature)  # type: ignore[arg-type]
        return number

    def score(self, values: FeatureValuePtr) -> cython.double:
        total: cython.double = 0
        while values != NULL and values.feature != NO_FEATURE:
            total += self.weights[values.feature] * values.value
            values += 1
        return total


class FeatureList:
    """Collects the values of one rule."""

    def __init__(self, index: FeatureIndex) -> None:
        self.index = index
        self.values = vector[FeatureValue]()

    def add(self, feature: object, value: cython.double) -> cython.int:
        """`feature` is a name or a slot; None is a slot that the model lacks."""
        if feature is not None:
            self.values.push_back(FeatureValue(self.index.id_of(feature), value))
        return 0

    def finish(self) -> FeatureValuePtr:
        self.values.push_back(FeatureValue(NO_FEATURE, 0))
        return self.values.data()

    def copy_to(self, arena: Arena) -> FeatureValuePtr:
        size = self.values.size() * sizeof(FeatureValue)
        return cast(FeatureValuePtr, memcpy(arena.allocate(size), self.values.data(), size))


class FeatureVector:
    def __init__(self, index: FeatureIndex) -> None:
        self.index = index
        self.dense = vector[cython.double](index.dense_count)
        self.sparse = cast(dict, {})

    def clear(self) -> cython.int:
        self.dense.assign(self.index.dense_count, 0)
        self.sparse.clear()
        return 0

    def add(self, feature: cython.int, value: cython.double) -> cython.int:
        if feature < self.index.dense_count:
            self.dense[feature] += value
        else:
            self.sparse[feature] = self.sparse.get(feature, 0.0) + value
        return 0

    def add_named(self, feature: object, value: cython.double) -> cython.int:
        return 0 if feature is None else self.add(self.index.id_of(feature), value)

    def add_vector(self, other: FeatureVector, times: cython.double) -> cython.int:
        for feature in range(self.dense.size()):
            self.dense[feature] += times * other.dense[feature]
        for sparse_feature, value in other.sparse.items():
            self.add(sparse_feature, times * value)
        return 0

    def score(self) -> cython.double:
        total: cython.double = 0
        for feature in range(self.dense.size()):
            total += self.index.weights[feature] * self.dense[feature]
        for feature, value in self.sparse.items():
            total += self.index.weights[feature] * cast(cython.double, value)
        return total

    def by_name(self) -> dict:  # type: ignore[type-arg]
        """The values in the form of `Translation.features`."""
        features: dict[str, tuple[float, ...]] = dict.fromkeys(self.index.model.dense, ())
        for feature in range(self.dense.size()):
            features[self.index.names[feature]] += (self.dense[feature],)
        if self.sparse:
            features.update(sorted([(self.index.names[number], (value,)) for number, value in self.sparse.items()]))
        return features
