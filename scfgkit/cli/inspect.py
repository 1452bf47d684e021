"""`scfgkit inspect`."""

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from typing import Annotated

from typer import Argument, Option

from scfgkit.cli.messages import progress_bar, say
from scfgkit.derivations.json_text import escaped_json
from scfgkit.files.reading import STANDARD_STREAM, Progress, TextFile
from scfgkit.files.writing import check_outputs, line_writer
from scfgkit.inspection.report import GrammarReport, inspect_grammar
from scfgkit.inspection.text_coverage import Coverage
from scfgkit.rules.dialects import Dialect
from scfgkit.rules.writer import format_rule

MAX_NAMES = 12


def run(
    grammar: Annotated[str, Argument(metavar="GRAMMAR", help="A store, rule table or hand-written grammar.")],
    source: Annotated[
        str | None, Option(metavar="PATTERN", help="List the rules for a source side, such as 'la [X] du [*]'.")
    ] = None,
    coverage: Annotated[
        str | None, Option(metavar="FILE", help="Say how much of this text is covered; - is standard input.")
    ] = None,
    goal: Annotated[str | None, Option(metavar="LABEL", help="List the labels that this one does not lead to.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print all of it, unabridged, as one JSON object.")] = False,
) -> None:
    """Show what a grammar holds: its rules, labels, features, scopes and size.

    Example: scfgkit inspect rules.store --coverage test.fr
    """
    check_outputs([STANDARD_STREAM], [grammar, coverage])
    with ExitStack() as stack:
        progress = stack.enter_context(progress_bar())
        sentences = None if coverage is None else _lines(stack.enter_context(TextFile(coverage)), progress)
        report = inspect_grammar(grammar, source=source, sentences=sentences, goal=goal, progress=progress)
    with line_writer(STANDARD_STREAM) as write:
        if as_json:
            fields = {name: value for name, value in asdict(report).items() if value is not None}
            for match in fields.get("matches", ()):
                del match["goal"], match["declarations"]
            write(escaped_json(json.dumps(fields, ensure_ascii=False)) + "\n")
            return
        if report.matches is None:
            write(_table(_summary(report)))
        else:
            dialect: Dialect = "moses" if report.layout == "moses" else "cdec"
            write("".join(format_rule(r, dialect, "scfg" if r.layout == "scfg" else dialect) for r in report.matches))
        if report.coverage:
            write("\n" + _table(_coverage(report.coverage)))
    if report.matches == []:
        say("no rule has this source side; write it without a left-hand side, and [*] for a gap with any label")


def _lines(file: TextFile, progress: Progress | None) -> Iterator[str]:
    for number, line in file.lines():
        yield line
        if progress:
            progress("Matching", number, None)


def _summary(report: GrammarReport) -> dict[str, str]:
    stored = sum(report.scopes.values())  # A rule with options is stored as several.
    odd = {"unary": report.unary_rules, "empty source": report.empty_rules, "non-linear": report.nonlinear_rules}
    useless = {"unreachable": report.unreachable_labels, "derive nothing": report.barren_labels}
    return {
        "layout": report.layout,
        "rules": f"{report.rules:,}",
        "source sides": f"{report.source_sides:,}",
        "labels": _names(report.labels),
        **({"goal": report.goal} if report.goal else {}),
        **{name: _names(labels, None) for name, labels in useless.items() if labels},
        "features": ("" if report.lists_all_features else "over ") + _names(report.features),
        **{f"scope {scope}": _share(count, stored) for scope, count in report.scopes.items()},
        **{name: _share(count, stored) for name, count in odd.items() if count},
        "bytes": f"{report.bytes:,}",
        "bytes per rule": f"{report.bytes_per_rule:,.1f}",
    }


def _coverage(coverage: Coverage) -> dict[str, str]:
    return {
        "sentences": f"{coverage.sentences:,}",
        "covered sentences": _share(coverage.covered_sentences, coverage.sentences),
        "words": f"{coverage.words:,}",
        "known words": _share(coverage.known_words, coverage.words),
        "covered words": _share(coverage.covered_words, coverage.words),
        "uncovered types": _names([f"{word} ({count:,})" for word, count in coverage.uncovered.items()]),
    }


def _share(part: int, whole: int) -> str:
    return f"{part:,} ({part / whole:.1%})" if whole else "0"


def _names(names: Sequence[str], limit: int | None = MAX_NAMES) -> str:
    shown = [name if name.isprintable() else ascii(name) for name in names[:limit]]
    return f"{len(names):,}{':' * bool(names)} {' '.join(shown)}{' ...' * (len(names) > len(shown))}".rstrip()


def _table(rows: dict[str, str]) -> str:
    return "".join(f"{name:<19}{value}\n" for name, value in rows.items())
