"""The options of a Decoder, which override its configuration."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, Self, TypedDict, get_args

from scfgkit.arguments import (
    as_choice,
    as_flag,
    as_function,
    as_number,
    as_size,
    as_text,
    as_weights,
    as_whole_number,
    wrong_argument,
)
from scfgkit.errors import ConfigError
from scfgkit.log import logger
from scfgkit.model.goal import with_goal
from scfgkit.model.model import FeatureFunction, Model, with_files
from scfgkit.model.unary import UnaryOrder
from scfgkit.model.weights import GivenWeights, load_weights, sparse_names, warn_of_stray_weights, with_weights
from scfgkit.parse.parsing import ParserName
from scfgkit.store.undefined import warn_of_undefined_labels

SearchName = Literal["grouping", "cube", "exact"]

MAX_SENTENCE_WORDS = 5000  # recursion is at most as deep as a sentence is long, and this fits any thread's stack


class OptionKeywords(TypedDict, total=False):
    """The fields of Options as keyword arguments, for type checkers. None is the default."""

    weights: GivenWeights | None
    features: Mapping[str, FeatureFunction] | None
    rank_by_features: bool | None
    search: SearchName | None
    effort: float | None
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
    goal: str | None
    glue: bool | None


@dataclass(frozen=True)
class Options:
    """None leaves the model's setting as it is, and a limit of 0 is no limit. docs/decoding.md explains each."""

    weights: GivenWeights | None = None
    features: Mapping[str, FeatureFunction] = field(default_factory=dict)
    rank_by_features: bool = True
    search: SearchName = "grouping"
    effort: float = 1.0
    parser: ParserName = "compressed"
    pop_limit: int | None = None
    rule_limit: int | None = None
    stack_limit: int | None = None
    beam_threshold: float | None = None
    table_limit: int | None = None
    max_span: int | None = None
    max_length: int = 300
    exact_steps: int = 2_000_000_000
    exact_memory: int | str = "2G"
    trees: bool | None = None
    lattices: bool | None = None
    segments: bool | None = None
    goal: str | None = None
    glue: bool | None = None

    def __post_init__(self) -> None:
        """Check each value, and keep it as plain Python."""
        for name, value in self.given(*vars(self)).items():
            object.__setattr__(self, name, _CHECKS.get(name, as_whole_number)(name.replace("_", " "), value))

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        if unknown := [name for name in keywords if name not in cls.__annotations__]:
            raise ConfigError(f"there is no option {unknown[0]!r}; the options are {', '.join(cls.__annotations__)}")
        return cls(**{name: value for name, value in keywords.items() if value is not None})

    def given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}


def _as_features(name: str, features: Any) -> dict[str, FeatureFunction]:
    if not isinstance(features, Mapping):
        raise wrong_argument(name, "a dict of names and functions", features)
    for key in features:
        if not (isinstance(key, str) and re.fullmatch(r"[^\s=|#][^\s=|]*", key)):
            raise ConfigError(f"a feature needs a name without blanks, = or |; {key!r} is not one")
    return {str(key): as_function(f"feature {key}", function) for key, function in features.items()}


_CHECKS: dict[str, Callable[[str, Any], object]] = {  # any other option is a whole number
    "weights": as_weights,
    "features": _as_features,
    "search": partial(as_choice, choices=get_args(SearchName)),
    "parser": partial(as_choice, choices=get_args(ParserName)),
    "effort": partial(as_number, least=0.001, most=1_000_000),
    "beam_threshold": partial(as_number, least=0, most=1),
    "max_length": partial(as_whole_number, most=MAX_SENTENCE_WORDS),
    "exact_memory": as_size,
    "rank_by_features": as_flag,
    "trees": as_flag,
    "lattices": as_flag,
    "segments": as_flag,
    "goal": as_text,
    "glue": as_flag,
}


def with_options(model: Model, options: Options) -> Model:
    given = options.given
    model = with_goal(model, options.goal, options.glue)
    only_glue = all(table.is_glue for table in model.tables) and not model.inputs.segments
    model = replace(
        model,
        tables=tuple(
            replace(table, **given("table_limit", *["max_span"] * (only_glue or not table.is_glue)))
            for table in model.tables
        ),
        limits=replace(model.limits, **given("pop_limit", "rule_limit", "stack_limit", "beam_threshold")),
        inputs=replace(model.inputs, **given("trees", "lattices", "segments")),
        has_default_limits=model.has_default_limits and options.max_span is None,
        ranks_by_features=options.rank_by_features,
        sentence_tables=replace(model.sentence_tables, **given("table_limit", "max_span")),
    )
    if isinstance(options.weights, str):  # even a file that holds only comments
        model = with_files(model, [options.weights])
    return with_weights(with_own_features(model, options.features), load_weights(options.weights))


def with_own_features(model: Model, features: Mapping[str, FeatureFunction]) -> Model:
    """Each has the weight 1, unless the configuration gives it one."""
    for name in features:
        if name in model.dense or name in sparse_names(model) or len(model.weights.get(name, (1,))) != 1:
            raise ConfigError(f"the model has a feature {name!r} already; give yours another name")
    return replace(
        model,
        own_features=(*model.own_features, *features.items()),
        dense=(*model.dense, *features),
        weights=model.weights | {name: model.weights.get(name, (1.0,)) for name in features},
    )


def for_loops(options: Options, model: Model, unary: UnaryOrder) -> Options:
    """Only the exact search follows a loop as far as it pays. It is quick enough without a language model."""
    if not unary.loops or options.search == "exact":
        return options
    if not model.lm_weight:
        return replace(options, search="exact")
    cause = f"the loop {next(iter(unary.loops.values()))} reads no word, and is followed for only a few turns"
    logger.warning("%s; --search exact follows it as far as it pays", cause)
    return options


def warn_of_pitfalls(model: Model) -> None:
    warn_of_stray_weights(model)
    warn_of_undefined_labels([(table.name, table.forward or table.store) for table in model.tables])
    for table in model.tables:
        manifest = table.store.manifest
        if not manifest.rules:
            logger.warning("%s holds no rules", table.name)
        if manifest.unary_rules and not model.applies_unary:
            logger.warning("%s: %d rules are unary; as in Moses, they never apply", table.name, manifest.unary_rules)
        names = [table.sparse_feature(name)[0] for name in manifest.sparse_features]
        if names and not table.slots and not any(name in model.weights for name in names):
            logger.warning("%s: none of its features, such as %s, has a weight; give --weights", table.name, names[0])
