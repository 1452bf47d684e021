"""The options of a Decoder, which override its configuration."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, TypedDict, get_args

from scfgkit.errors import ConfigError
from scfgkit.files.sizes import parse_size
from scfgkit.log import logger
from scfgkit.model.model import Model, RuleFeature
from scfgkit.model.weights import GivenWeights, load_weights, sparse_names, warn_of_stray_weights, with_weights
from scfgkit.parse.choice import ParserName

SearchName = Literal["grouping", "cube", "exact"]

INPUT_FORMS = ("trees", "lattices", "segments")
DEFAULT_MAX_LENGTH = 300
LONGEST_SENTENCE = 5000  # recursion is at most as deep as a sentence is long, and this fits any thread's stack


class Options(TypedDict, total=False):
    """None leaves a setting as it is, and a limit of 0 is no limit. docs/decoding.md explains each."""

    weights: GivenWeights | None
    features: Mapping[str, RuleFeature] | None
    search: SearchName | None
    parser: ParserName | None
    pop_limit: int | None
    rule_limit: int | None
    stack_limit: int | None
    beam_threshold: float | None
    table_limit: int | None
    max_span: int | None
    max_length: int | None
    exact_steps: int | None
    exact_memory: int | str | None
    trees: bool | None
    lattices: bool | None
    segments: bool | None


@dataclass(frozen=True)
class Method:
    """How to look for a model's best translations."""

    search: SearchName = "grouping"
    parser: ParserName = "compressed"
    exact_steps: int = 2_000_000_000
    exact_memory: int | str = "2G"


def method_of(options: Options) -> Method:
    return Method(**_given(options, *Method.__annotations__))


def _given(options: Options, *names: str) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name in names and value is not None}


def check_options(options: Options) -> None:
    choices = {"search": get_args(SearchName), "parser": get_args(ParserName)}
    for name, value in options.items():
        if name not in Options.__annotations__:
            raise ConfigError(f"there is no option {name!r}; the options are {', '.join(Options.__annotations__)}")
        if value is None or name in ("weights", "features", *INPUT_FORMS):
            continue
        if name == "exact_memory":
            parse_size(str(value))
            continue
        if name in choices:
            is_valid, expected = value in choices[name], " or ".join(choices[name])
        elif name == "beam_threshold":
            is_valid, expected = isinstance(value, int | float) and 0 <= value <= 1, "between 0 and 1"
        elif name == "max_length":
            is_valid, expected = (
                isinstance(value, int) and 0 <= value <= LONGEST_SENTENCE,
                f"at most {LONGEST_SENTENCE}",
            )
        else:
            is_valid, expected = isinstance(value, int) and value >= 0, "a whole number of 0 or more"
        if not is_valid:
            raise ConfigError(f"the {name.replace('_', ' ')} must be {expected}, not {value!r}")


def with_options(model: Model, options: Options) -> Model:
    given = partial(_given, options)
    only_glue = all(table.is_glue for table in model.tables) and not model.inputs.segments
    model = replace(
        model,
        tables=tuple(
            replace(table, **given("table_limit", *["max_span"] * (only_glue or not table.is_glue)))
            for table in model.tables
        ),
        limits=replace(model.limits, **given("pop_limit", "rule_limit", "stack_limit", "beam_threshold")),
        inputs=replace(model.inputs, **given(*INPUT_FORMS)),
        sentence_tables=replace(model.sentence_tables, **given("table_limit", "max_span")),
    )
    model = with_own_features(model, options.get("features") or {})
    return with_weights(model, load_weights(options.get("weights")))


def with_own_features(model: Model, features: Mapping[str, RuleFeature]) -> Model:
    """Each has the weight 1, unless the configuration gives it one."""
    if not isinstance(features, Mapping):
        raise ConfigError("the features must be a dict of names and functions")
    for name, function in features.items():
        if not (isinstance(name, str) and re.fullmatch(r"[^\s=|#][^\s=|]*", name) and callable(function)):
            raise ConfigError(f"a feature needs a name without blanks, = or |, and a function; {name!r} is not one")
        if name in model.dense or name in sparse_names(model) or len(model.weights.get(name, (1,))) != 1:
            raise ConfigError(f"the model has a feature {name!r} already; give yours another name")
    return replace(
        model,
        own_features=(*model.own_features, *features.items()),
        dense=(*model.dense, *features),
        weights=model.weights | {name: model.weights.get(name, (1.0,)) for name in features},
    )


def warn_of_pitfalls(model: Model) -> None:
    warn_of_stray_weights(model)
    for table in model.tables:
        manifest = table.store.manifest
        if not manifest.rules:
            logger.warning("%s holds no rules", table.name)
        if manifest.unary_rules and not model.applies_unary:
            logger.warning("%s: %d rules are unary; as in Moses, they never apply", table.name, manifest.unary_rules)
        names = [table.sparse_feature(name)[0] for name in manifest.sparse_features]
        if names and not table.slots and not any(name in model.weights for name in names):
            logger.warning("%s: none of its features, such as %s, has a weight; give --weights", table.name, names[0])
