"""Weights: reading them, and laying them over a model's."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from scfgkit.files.lines import Line, read_lines
from scfgkit.files.reading import PathLike
from scfgkit.log import logger
from scfgkit.model.model import Model, with_files

GivenWeights = PathLike | Mapping[str, float | Sequence[float]]

ARC_SCORES = ("LatticeCost_", "SourcePath")
MAX_WEIGHT = 1e20  # Scores are estimated in 32-bit floats, which must not overflow.


class Weight(NamedTuple):
    """A feature's weights, and where they were given."""

    name: str
    values: tuple[float, ...]
    line: Line
    numbers: tuple[Line, ...] = ()  # where each value is written
    unit: float = 1.0  # The number in the file is the value times this.


def parse_weight(words: Sequence[Line]) -> Weight:
    """Read the words of `name value`, `name=value` or `name= v1 v2`."""
    first, *numbers = words
    name = first.text
    if name.endswith("="):
        name = name[:-1]
    elif numbers and numbers[0].text == "=":
        del numbers[0]
    elif not numbers and "=" in name:
        name = name.rpartition("=")[0]
        numbers = [first.part(len(name) + 1)]
    if not name or not numbers:
        raise first.error(f"expected a name and its weights, not {' '.join(word.text for word in words)!r}")
    return Weight(name, tuple(map(Line.to_float, numbers)), first, tuple(numbers))


def weight_line(name: str, values: Sequence[float], separator: str = " ") -> str:
    return name + ("= " if name.endswith("=") else separator) + " ".join(map(repr, values))


def noting_repeats(weights: list[Weight]) -> list[Weight]:
    """Return the weights of one file or section, after a warning for each that a later line replaces."""
    last = {weight.name: weight for weight in weights}
    for name, values, line, *_ in weights:
        if values != last[name].values:
            logger.warning("%s", line.error(f"{name} is given twice or more, and only its last weights count"))
    return weights


def load_weights(given: GivenWeights | None) -> list[Weight]:
    if given is None:
        return []
    if not isinstance(given, Mapping):
        return noting_repeats([parse_weight(line.words()) for line in read_lines(given)])
    rows = {name: values if isinstance(values, Iterable) else [values] for name, values in given.items()}
    return [Weight(name, tuple(map(float, row)), Line(name)) for name, row in rows.items()]


def sparse_names(model: Model) -> list[str]:
    return [table.sparse_feature(name)[0] for table in model.tables for name in table.store.manifest.sparse_features]


def check_length(weight: Weight, expected: int) -> None:
    if len(weight.values) != expected:
        raise weight.line.error(f"wrong number of weights for {weight.name}: {len(weight.values)}, expected {expected}")


def with_weights(model: Model, changes: Sequence[Weight]) -> Model:
    weights = dict(model.weights)
    sparse = set(sparse_names(model))
    unknown = []
    for weight in changes:
        name, values, line, *_ = weight
        is_sparse = name in sparse or any(name.startswith(feature.prefix) for feature in model.rule_features)
        if name not in weights and not is_sparse and not (model.inputs.lattices and name.startswith(ARC_SCORES)):
            unknown.append((name, str(line.error(f"there is no feature {name!r} in the model or its grammars"))))
        check_length(weight, len(weights.get(name, (0,) if is_sparse else values)))
        if not all(abs(value) <= MAX_WEIGHT for value in values):
            raise line.error(f"the weights of {name} must be numbers within ±{MAX_WEIGHT:g}")
        weights[name] = values
    model = with_files(model, dict.fromkeys(weight.line.path for weight in changes))
    return replace(model, weights=weights, stray_weights=(*model.stray_weights, *unknown))


def warn_of_stray_weights(model: Model) -> None:
    """Call this once the model is complete, since a configuration may weigh a feature that Python code adds later."""
    unknown = [warning for name, warning in model.stray_weights if name not in model.dense]
    if unknown and all(table.store.manifest.lists_all_features for table in model.tables):
        logger.warning("%s%s", unknown[0], f" (and {len(unknown) - 1} more such)" if unknown[1:] else "")
