"""The public function `convert`."""

from typing import Literal, get_args

from scfgkit.arguments import as_choice, as_path, as_progress
from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike, Progress
from scfgkit.files.writing import check_outputs, writing
from scfgkit.log import logger
from scfgkit.model.defaults import model_of_grammars
from scfgkit.model.goal import with_goal
from scfgkit.model.open_classes import CheckedLists, Lists, as_lists
from scfgkit.rules.dialects import Dialect
from scfgkit.store import conversion
from scfgkit.store.grammar import GrammarLike, as_grammar, name_of
from scfgkit.store.undefined import warn_of_undefined_labels

Notation = Literal["gbnf", "lark"]


def convert(
    rules: GrammarLike,
    output: PathLike,
    to: Dialect | Notation | Literal["scfg"],
    *,
    source: Dialect | None = None,
    side: Literal["source", "target"] | None = None,
    lists: Lists | None = None,
    progress: Progress | None = None,
) -> int:
    """Write a grammar in the dialect or notation `to`, with feature values that stay the same. Returns the rule count.

    `source` is needed for bare scores in the Hiero layout, since cdec and Joshua give them opposite signs.
    For "gbnf" and "lark", only the target `side` is written, or the source side, and `lists` fills open classes.
    """
    rules, output, progress = as_grammar("rules", rules), as_path("output", output), as_progress(progress)
    to = as_choice("dialect", to, (*get_args(Dialect), "scfg", *get_args(Notation)))
    source = as_choice("source dialect", source, (*get_args(Dialect), None))
    side = as_choice("side", side, ("source", "target", None))
    entries = as_lists("lists", {} if lists is None else lists)
    if to == "gbnf" or to == "lark":
        return _export(rules, output, to, side or "target", entries, progress)
    if side or entries:
        raise ConfigError(f"a side and lists go with gbnf and lark; {to} gets both sides, as they are")
    return conversion.convert(rules, output, to, source=source, progress=progress)


def _export(
    grammar: GrammarLike,
    output: str,
    to: Notation,
    side: Literal["source", "target"],
    lists: CheckedLists,
    progress: Progress,
) -> int:
    # Importing these would slow every start.
    from scfgkit.export.left_recursion import without_unary_cycles
    from scfgkit.export.notations import gbnf_lines, lark_lines
    from scfgkit.export.symbols import simplified
    from scfgkit.export.text_grammar import TextGrammar

    check_outputs([output], [name_of(grammar), *(given for _, given in lists if isinstance(given, str))])
    model = with_goal(model_of_grammars([grammar], [], None, progress), None, False)
    table = model.tables[0]
    check_outputs([output], table.dependency_paths)
    warn_of_undefined_labels([(table.name, table.store)])
    text = TextGrammar(model, side, lists)
    lines = (gbnf_lines if to == "gbnf" else lark_lines)(simplified(without_unary_cycles(text.rules)))
    for note in text.notes:
        logger.warning("%s: %s", table.name, note)
    sign = "#" if to == "gbnf" else "//"
    notes = [f"The {side} side of a synchronous grammar, from `scfgkit convert`.", *(f"Note: {x}" for x in text.notes)]
    comments = [f"{sign} {''.join(filter(str.isprintable, note))}" for note in notes]
    with writing(output) as write:
        write("".join(f"{line}\n" for line in [*comments, *lines]).encode())
    return len(lines)
