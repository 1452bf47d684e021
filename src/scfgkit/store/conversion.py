"""Converting a table or a store to another toolkit's dialect."""

import os
from typing import get_args

from scfgkit.errors import ConfigError, RuleError
from scfgkit.files.arguments import as_choice, as_path, as_progress
from scfgkit.files.reading import PathLike, Progress
from scfgkit.files.writing import check_outputs, writing
from scfgkit.log import logger
from scfgkit.rules.dialects import Dialect, late_score_index
from scfgkit.rules.rule import Gap, Rule
from scfgkit.rules.table import read_rules
from scfgkit.rules.writing import format_rule
from scfgkit.store.grammar import Grammar

LINES_PER_WRITE = 2000


def convert(
    rules: PathLike, output: PathLike, to: Dialect, *, source: Dialect | None = None, progress: Progress | None = None
) -> int:
    """Write a table or a store in the dialect `to`, with feature values that stay the same. Returns the rule count.

    `source` is needed for bare scores in the Hiero layout, since cdec and Joshua give them opposite signs.
    """
    rules, output, progress = as_path("rules", rules), as_path("output", output), as_progress(progress)
    to = as_choice("dialect", to, get_args(Dialect))
    source = as_choice("source dialect", source, (*get_args(Dialect), None))
    check_outputs([output], [rules])
    count, has_warned = 0, False
    lines: list[str] = []
    with writing(output) as write:
        for count, rule in enumerate(Grammar(rules) if os.path.isdir(rules) else read_rules(rules), 1):
            try:
                lines.append(format_rule(rule, _dialect_of(rule, source, rules), to))
            except RuleError as error:
                shown = " ".join(f"[{s.label}]" if isinstance(s, Gap) else s for s in rule.source)[:60]
                raise RuleError(f"rule {count} ({shown}): {error.cause}", rules) from None
            if not has_warned and to != "moses" and _has_source_labels(rule):
                logger.warning("%s has no source labels, so they are left out", to)
                has_warned = True
            if len(lines) == LINES_PER_WRITE:
                write("".join(lines).encode())
                lines.clear()
                if progress:
                    progress("Converting", count, None)
        write("".join(lines).encode())
    return count


def _dialect_of(rule: Rule, given: Dialect | None, path: PathLike) -> Dialect:
    if given and (given == "moses") != (rule.layout == "moses"):
        raise ConfigError(f"the rules are in the {rule.layout.capitalize()} layout, which is not {given}'s", path)
    if given or rule.layout == "moses":
        return given or "moses"
    if any(rule.scores) or any(late_score_index(name, True) is not None for name, _ in rule.sparse):
        raise ConfigError("cdec and Joshua give bare scores opposite signs; say --from cdec or --from joshua", path)
    return "cdec"


def _has_source_labels(rule: Rule) -> bool:
    return rule.source_lhs != "X" or any(isinstance(s, Gap) and s.source_label != "X" for s in rule.source)
