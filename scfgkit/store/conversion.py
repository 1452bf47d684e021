"""Converts a table or a store to another toolkit's dialect, or to the notation for hand-written grammars."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Literal, get_args

from scfgkit.arguments import as_choice, as_path, as_progress
from scfgkit.errors import ConfigError, RuleError
from scfgkit.files.reading import PathLike, Progress, split_words
from scfgkit.files.writing import check_outputs, writing
from scfgkit.log import logger
from scfgkit.rules.declarations import JOIN, Declarations, Entry, unescaped
from scfgkit.rules.dialects import Dialect, late_score_index, usual_goal
from scfgkit.rules.notation.writer import directive_lines, start_line
from scfgkit.rules.rule import Gap, Rule
from scfgkit.rules.table import TableParser, rules_in
from scfgkit.rules.writer import format_rule
from scfgkit.store.grammar import Grammar, GrammarLike, as_grammar, name_of, store_of
from scfgkit.store.written_rules import combinations, written_rules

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
        stream, directives = _as_written(rules_in(rules, parser) if isinstance(rules, str) else rules, to, name)
        check_outputs(
            [output],
            parser.notation.dependencies if isinstance(rules, str) else store_of(rules).manifest.dependency_paths(name),
        )
        lines += directives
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


def _as_written(rules: Iterable[Rule], to: str, name: str) -> tuple[Iterable[Rule], list[str]]:
    """The rules without auxiliary labels, and the lines of their directives. The entries of lists become rules."""
    first = list(islice(stream := iter(rules), 1))
    rules = chain(first, stream)
    if not first or first[0].layout != "scfg":
        return rules, []
    declarations = first[0].declarations
    if to == "scfg" and declarations:
        entries = (_written_entry(entry, declarations) for entry in declarations.stored_entries())
        return chain(written_rules(rules), entries), directive_lines(declarations)
    if to == "scfg":
        return written_rules(rules), []
    entries_of_files = list(declarations.stored_entries()) if declarations else []
    if declarations:
        listed = {entry.label for entry in entries_of_files}
        others = replace(
            declarations, classes=tuple(c for c in declarations.classes if c.kind != "list" or c.label not in listed)
        )
        if lines := directive_lines(others) or ["~"] * (JOIN in declarations.neighbours):
            raise RuleError(f"a table for {to} has nothing like `{lines[0].strip()}`; only scfg can write it", name)
    return chain(
        combinations(rules, name), (_plain_entry(each, declarations) for each in entries_of_files if declarations)
    ), []


def _plain_entry(entry: Entry, declarations: Declarations) -> Rule:
    target = split_words(declarations.value_of(entry))
    return Rule(entry.label, tuple(split_words(entry.text)), tuple(target), (1.0,), layout="scfg")


def _written_entry(entry: Entry, declarations: Declarations) -> Rule:
    """A text with both kinds of quote is written in pieces, where nothing comes between those."""
    value = declarations.value_of(entry)
    source = map(unescaped, entry.key.split("\n")[:-1])
    target = re.findall(r"[^']+|'+", value) if declarations.is_exact else split_words(value)
    return Rule(entry.label, tuple(source), tuple(target), (1.0,), layout="scfg")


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
