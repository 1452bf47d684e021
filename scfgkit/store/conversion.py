"""Converts a table or a store to another toolkit's dialect, or to the notation for hand-written grammars."""

import os
from collections.abc import Iterable, Iterator
from typing import Literal, get_args

from scfgkit.arguments import as_choice, as_path, as_progress
from scfgkit.errors import ConfigError, RuleError
from scfgkit.files.reading import PathLike, Progress
from scfgkit.files.writing import check_outputs, writing
from scfgkit.log import logger
from scfgkit.rules.dialects import Dialect, late_score_index, usual_goal
from scfgkit.rules.notation.writer import start_line
from scfgkit.rules.rule import Gap, Rule
from scfgkit.rules.table import TableParser, rules_in
from scfgkit.rules.writer import format_rule
from scfgkit.store.grammar import Grammar, GrammarLike, as_grammar, name_of, store_of

LINES_PER_WRITE = 2000


def convert(
    rules: GrammarLike,
    output: PathLike,
    to: Dialect | Literal["scfg"],
    *,
    source: Dialect | None = None,
    progress: Progress | None = None,
) -> int:
    """Write a table or a store in the dialect `to`, with feature values that stay the same. Returns the rule count.

    `source` is needed for bare scores in the Hiero layout, since cdec and Joshua give them opposite signs.
    """
    rules, output, progress = as_grammar("rules", rules), as_path("output", output), as_progress(progress)
    to = as_choice("dialect", to, (*get_args(Dialect), "scfg"))
    source = as_choice("source dialect", source, (*get_args(Dialect), None))
    name, parser = name_of(rules), TableParser()
    check_outputs([output], [name])
    if isinstance(rules, str) and os.path.isdir(rules):
        rules = Grammar(rules)
    count = 0
    labels: dict[str, None] = {}
    lines: list[str] = []
    with writing(output) as write:
        stream = rules_in(rules, parser) if isinstance(rules, str) else rules
        for count, rule in enumerate(_warning_of_losses(stream, to), 1):
            try:
                lines.append(format_rule(rule, _dialect_of(rule, source, name), to))
            except RuleError as error:
                shown = " ".join(f"[{s.label}]" if isinstance(s, Gap) else s for s in rule.source)[:60]
                raise RuleError(f"rule {count} ({shown}): {error.cause}", name) from None
            labels[rule.lhs] = None
            if len(lines) == LINES_PER_WRITE:
                write("".join(lines).encode())
                lines.clear()
                progress("Converting", count, None)
        goal = parser.goal if isinstance(rules, str) else store_of(rules).manifest.goal
        if to == "scfg" and labels and (start := goal or usual_goal(labels)) not in (None, next(iter(labels))):
            lines.append(start_line(str(start)))
        elif to != "scfg" and goal:
            logger.warning("a table for %s can't name a goal; decode it with --goal %s", to, goal)
        write("".join(lines).encode())
    return count


def _dialect_of(rule: Rule, given: Dialect | None, path: PathLike) -> Dialect:
    if rule.layout == "scfg":
        return "moses"  # its score is a probability too
    if given and (given == "moses") != (rule.layout == "moses"):
        raise ConfigError(f"the rules are in the {rule.layout.capitalize()} layout, which is not {given}'s", path)
    if given or rule.layout == "moses":
        return given or "moses"
    if any(rule.scores) or any(late_score_index(name, True) is not None for name, _ in rule.sparse):
        raise ConfigError("cdec and Joshua give bare scores opposite signs; say --from cdec or --from joshua", path)
    return "cdec"


def _warning_of_losses(rules: Iterable[Rule], to: str) -> Iterator[Rule]:
    """Yields the rules, and warns once of each kind of information that the dialect `to` can't hold."""
    said: set[str] = set()
    for rule in rules:
        losses = {f"{to} has no source labels, so they are left out": to != "moses" and _has_source_labels(rule)}
        if to == "scfg":
            losses["scfg has one probability a rule, so its scores are averaged"] = len(rule.scores) > 1
            losses["scfg has no named features, so they are left out"] = bool(rule.sparse)
        for loss, is_lost in losses.items():
            if is_lost and loss not in said:
                logger.warning("%s", loss)
                said.add(loss)
        yield rule


def _has_source_labels(rule: Rule) -> bool:
    return rule.source_lhs != "X" or any(isinstance(s, Gap) and s.source_label != "X" for s in rule.source)
