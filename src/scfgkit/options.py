"""The options of a Decoder, which override its configuration."""

from dataclasses import replace
from typing import Literal, TypedDict, get_args

from scfgkit.errors import ConfigError
from scfgkit.log import logger
from scfgkit.model.model import Model
from scfgkit.model.weights import GivenWeights, load_weights, with_weights

SearchName = Literal["grouping", "cube"]
ParserName = Literal["compressed"]

DEFAULT_MAX_LENGTH = 300
LONGEST_SENTENCE = 5000  # recursion is at most as deep as a sentence is long, and this fits any thread's stack


class Options(TypedDict, total=False):
    """None leaves a setting as it is, and a limit of 0 is no limit. docs/decoding.md explains each."""

    weights: GivenWeights | None
    search: SearchName | None
    parser: ParserName | None
    pop_limit: int | None
    rule_limit: int | None
    stack_limit: int | None
    beam_threshold: float | None
    table_limit: int | None
    max_span: int | None
    max_length: int | None


def check_options(options: Options) -> None:
    choices = {"search": get_args(SearchName), "parser": get_args(ParserName)}
    for name, value in options.items():
        if name not in Options.__annotations__:
            raise ConfigError(f"there is no option {name!r}; the options are {', '.join(Options.__annotations__)}")
        if value is None or name == "weights":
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
    limits = {name: options.get(name) for name in ("pop_limit", "rule_limit", "stack_limit", "beam_threshold")}
    tables = list(model.tables)
    only_glue = all(table.is_glue for table in tables)
    for index, table in enumerate(tables):
        if (table_limit := options.get("table_limit")) is not None:
            table = replace(table, table_limit=table_limit)
        if (max_span := options.get("max_span")) is not None and (only_glue or not table.is_glue):
            table = replace(table, max_span=max_span)
        tables[index] = table
    given = {name: value for name, value in limits.items() if value is not None}
    model = replace(model, tables=tuple(tables), limits=replace(model.limits, **given))  # type: ignore[arg-type]
    return with_weights(model, load_weights(options.get("weights")))


def warn_of_unused_rules(model: Model) -> None:
    for table in model.tables:
        if count := table.store.manifest.unary_rules + table.store.manifest.empty_rules:
            cause = "have a source side that is empty or a lone gap; as in Moses, they never apply"
            logger.warning("%s: %d rules %s", table.name, count, cause)
