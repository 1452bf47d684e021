"""The options of a Decoder, which override its configuration. The commands make their flags from these."""

import re
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Annotated, Any, Literal, NamedTuple, TypedDict, get_args

from scfgkit.arguments import (
    as_choice,
    as_flag,
    as_function,
    as_number,
    as_paths,
    as_size,
    as_text,
    as_weights,
    as_whole_number,
    wrong_argument,
)
from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike
from scfgkit.log import logger
from scfgkit.model.glossary import with_glossary
from scfgkit.model.goal import with_goal
from scfgkit.model.model import FeatureFunction, Limits, Model, Table, with_files
from scfgkit.model.open_classes import Lists, as_lists, with_declarations
from scfgkit.model.weights import GivenWeights, load_weights, sparse_names, warn_of_stray_weights, with_weights
from scfgkit.parse.parsing import ParserName
from scfgkit.store.undefined import warn_of_undefined_labels

SearchName = Literal["grouping", "cube", "exact"]

MAX_SENTENCE_WORDS = 5000  # The parser recurses once per word, and this depth fits any thread's stack.


class Declaration(NamedTuple):
    """How an option is checked, and how its flag looks. An option without `help` is for the library only."""

    check: Callable[[str, Any], object]
    default: object = None
    flag_type: Any = str
    metavar: str | None = None
    help: str = ""
    flags: tuple[str, ...] = ()  # The flag is named after the option unless this is given.


def configured(default: object) -> str:
    """The end of the help of an option that overrides the configuration."""
    return f"  [default: the configuration's, or {default}]"


def _limit(meaning: str, usual: int) -> Declaration:
    return Declaration(as_whole_number, None, int, "N", f"{meaning}; 0 is no limit.{configured(usual)}")


def _switch(flag: str, meaning: str) -> Declaration:
    return Declaration(as_flag, None, bool, None, meaning, (flag,))


def _choice(names: Any, meaning: str) -> Declaration:
    """An option that takes one of the strings of the Literal `names`. The first is the default."""
    choices = get_args(names)
    return Declaration(partial(as_choice, choices=choices), choices[0], str, "|".join(choices), meaning)


def as_seconds(name: str, value: Any) -> float:
    return as_number(name, value, least=0)


def _as_weights(name: str, value: Any) -> list[str] | dict[str, tuple[float, ...]]:
    if isinstance(value, list | tuple):
        return as_paths(name, value)
    return [weights] if isinstance(weights := as_weights(name, value), str) else weights


def as_glossary(name: str, value: Any) -> list[str] | dict[str, str]:
    if not isinstance(value, Mapping):
        return as_paths(name, value)
    terms = {as_text(f"term of a {name}", term): as_text(f"translation of {term}", value[term]) for term in value}
    if bad := [
        text for pair in terms.items() for text in pair if not text.strip() or re.search("[\ud800-\udfff]", text)
    ]:
        raise wrong_argument(f"terms of a {name} and their translations", "texts that are not blank", bad[0])
    return terms


def _as_features(name: str, features: Any) -> dict[str, FeatureFunction]:
    if not isinstance(features, Mapping):
        raise wrong_argument(name, "a dict of names and functions", features)
    for key in features:
        if not (isinstance(key, str) and re.fullmatch(r"[^\s=|#][^\s=|]*", key)):
            raise ConfigError(f"a feature needs a name without blanks, = or |; {key!r} is not one")
    return {str(key): as_function(f"feature {key}", function) for key, function in features.items()}


class OptionKeywords(TypedDict, total=False):
    """Every decoding option, with its type for callers and its Declaration. docs/decoding.md explains them."""

    goal: Annotated[
        str | None,
        Declaration(as_text, None, str, "LABEL", "The label of a whole sentence.  [default: a hand-written grammar's]"),
    ]
    glue: Annotated[
        bool | None,
        _switch("--glue/--no-glue", "Join pieces, and copy unknown words.  [default: only if there is no goal]"),
    ]
    weights: Annotated[
        GivenWeights | Sequence[PathLike] | None,
        Declaration(_as_weights, None, list[str], "FILE", "Lines of `name value` that replace weights. Repeatable."),
    ]
    glossary: Annotated[
        PathLike | Sequence[PathLike] | Mapping[str, str] | None,
        Declaration(as_glossary, None, list[str], "FILE", "Lines of a term, a tab and its translation. Repeatable."),
    ]
    lists: Annotated[
        Lists | None,
        Declaration(
            as_lists, None, list[str], "LABEL=FILE", "Entries for a grammar's `% list`. Repeatable.", ("--list",)
        ),
    ]
    split: Annotated[
        bool | None, _switch("--split/--no-split", "Translate each sentence of raw text alone.  [default: split]")
    ]
    features: Annotated[Mapping[str, FeatureFunction] | None, Declaration(_as_features, {})]
    rank_by_features: Annotated[bool | None, Declaration(as_flag, True)]
    search: Annotated[SearchName | None, _choice(SearchName, "The fast search, Moses's cube pruning, or no pruning.")]
    effort: Annotated[
        float | None,
        Declaration(partial(as_number, least=0.001, most=1_000_000), 1.0, float, "X", "Search about X times as long."),
    ]
    parser: Annotated[ParserName | None, _choice(ParserName, "All parsers give the same output.")]
    exact_steps: Annotated[
        int | None,
        Declaration(as_whole_number, 2_000_000_000, int, "N", "The exact search's steps a sentence; 0 is no limit."),
    ]
    exact_memory: Annotated[int | str | None, Declaration(as_size, "2G", str, "SIZE", "The exact search's memory.")]
    pop_limit: Annotated[int | None, _limit("Hypotheses built per span", Limits.pop_limit)]
    rule_limit: Annotated[int | None, _limit("Productions kept per span", Limits.rule_limit)]
    stack_limit: Annotated[int | None, _limit("Hypotheses kept per span and label", Limits.stack_limit)]
    table_limit: Annotated[int | None, _limit("Targets kept per source side", Table.table_limit)]
    max_span: Annotated[int | None, _limit("Words that a rule other than glue may cover", Table.max_span)]
    beam_threshold: Annotated[
        float | None,
        Declaration(
            partial(as_number, least=0, most=1),
            flag_type=float,
            metavar="P",
            help=f"Drop hypotheses below P times the best; 0 turns all beams off.{configured(Limits.beam_threshold)}",
        ),
    ]
    max_length: Annotated[
        int | None,
        Declaration(partial(as_whole_number, most=MAX_SENTENCE_WORDS), 300, int, "N", "Refuse longer sentences."),
    ]
    time_limit: Annotated[
        float | None,
        Declaration(as_seconds, None, float, "SECONDS", "Refuse an input that takes longer; 0 is no limit."),
    ]
    trees: Annotated[bool | None, _switch("--trees", "Read lines with <tree> tags as source trees.")]
    lattices: Annotated[bool | None, _switch("--lattices", "Read lines that start with ((( as PLF lattices.")]
    segments: Annotated[bool | None, _switch("--segments", 'Read <seg grammar="FILE"> around a line.')]


DECLARATIONS: dict[str, Declaration] = {
    name: annotation.__metadata__[0] for name, annotation in OptionKeywords.__annotations__.items()
}


class Options(SimpleNamespace):
    """The checked value of every option, as an attribute. None leaves the model's setting as it is."""

    def __init__(self, /, **keywords: Any) -> None:
        if unknown := [name for name in keywords if name not in DECLARATIONS]:
            raise ConfigError(f"there is no option {unknown[0]!r}; the options are {', '.join(DECLARATIONS)}")
        for name, declaration in DECLARATIONS.items():
            value = declaration.default if keywords.get(name) is None else keywords[name]
            setattr(self, name, None if value is None else declaration.check(name.replace("_", " "), value))

    def replace(self, **changes: Any) -> "Options":
        checked, changed = Options(**changes), copy(self)
        vars(changed).update({name: getattr(checked, name) for name in changes})
        return changed

    def given(self, *names: str) -> dict[str, Any]:
        """The values of those of the named options that are not None."""
        return {name: value for name in names if (value := getattr(self, name)) is not None}


def with_options(model: Model, options: Options) -> Model:
    given = options.given
    model = with_goal(model, options.goal, options.glue)
    only_glue = all(table.starts_sentences for table in model.tables) and not model.inputs.segments
    model = replace(
        model,
        tables=tuple(
            replace(table, **given("table_limit", *["max_span"] * (only_glue or not table.starts_sentences)))
            for table in model.tables
        ),
        limits=replace(model.limits, **given("pop_limit", "rule_limit", "stack_limit", "beam_threshold")),
        inputs=replace(model.inputs, **given("trees", "lattices", "segments")),
        has_default_limits=model.has_default_limits and options.max_span is None,
        ranks_by_features=options.rank_by_features,
        sentence_tables=replace(model.sentence_tables, **given("table_limit", "max_span")),
    )
    model = with_declarations(model, options.lists or [])
    if model.inputs.declared and (options.trees or options.lattices):
        raise ConfigError("a grammar with directives reads plain lines, not trees or lattices")
    model = with_files(model, [path for table in model.tables for path in table.dependency_paths])
    model = with_glossary(with_own_features(model, options.features), options.glossary or ())
    for weights in [options.weights] if isinstance(options.weights, dict) else options.weights or ():
        model = with_weights(with_files(model, [weights] if isinstance(weights, str) else []), load_weights(weights))
    return model


def with_own_features(model: Model, features: Mapping[str, FeatureFunction]) -> Model:
    """Add the user's functions as dense features. Each has the weight 1, unless the configuration gives it one."""
    for name in features:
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
