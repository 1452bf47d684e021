"""Writes rules in the notation, one on each line."""

import re
from collections import Counter
from collections.abc import Sequence

from scfgkit.errors import RuleError
from scfgkit.rules.auxiliary import written_side
from scfgkit.rules.declarations import Declarations
from scfgkit.rules.notation.directives import directive_text, quoted, skip_text
from scfgkit.rules.notation.syntax import Alternative, Group, InWord, Quoted, Reference, Repeat, Symbol
from scfgkit.rules.notation.tokens import LABEL
from scfgkit.rules.rule import Gap, Rule
from scfgkit.rules.scores import score_text


def start_line(goal: str) -> str:
    return f"% start {goal}\n"


def directive_lines(declarations: Declarations) -> list[str]:
    """The directives, without the files of lists."""
    lines = [
        f"% input {declarations.input}" * (declarations.input != "words"),
        "% output exact" * declarations.is_exact,
        f"% language {declarations.language}" * bool(declarations.language),
        skip_text(declarations.skipped) * bool(declarations.skipped),
        *map(directive_text, declarations.classes),
    ]
    return [f"{line}\n" for line in lines if line]


def alternative_text(alternative: Alternative) -> str:
    """A right-hand side on one line, without its probability."""
    source = _symbols_text(alternative.source)
    return source if alternative.target is None else _pair(source, _symbols_text(alternative.target))


def notation_line(rule: Rule, probability: float) -> str:
    """Raises RuleError if the line would not be read back as this rule."""
    if written_side(rule) is None:
        _check_spellings(rule)
    return definition_text(rule) + f" [{score_text(probability)}]" * (probability != 1) + "\n"


def _check_spellings(rule: Rule) -> None:
    for label in [rule.lhs, *(symbol.label for symbol in rule.source if isinstance(symbol, Gap))]:
        closes_pair = rule.source != rule.target and label.count("<") != label.count(">")
        if closes_pair or label.startswith(("%", "->")) or label.endswith("\\") or not re.fullmatch(LABEL, label):
            raise RuleError(f"scfg can't write the label {label!r}")
    for word in (*rule.source, *rule.target):
        if isinstance(word, str) and "'" in word and '"' in word:
            raise RuleError(f"scfg can't write the word {word!r}, which holds both kinds of quote")


def definition_text(rule: Rule) -> str:
    """The rule without its probability."""
    if (side := written_side(rule)) is not None:
        return f"{rule.lhs} -> {side}"
    is_pair = rule.source != rule.target
    counts = Counter(symbol.label for symbol in rule.source if isinstance(symbol, Gap) and is_pair)

    def written(symbol: str | Gap) -> str:
        if isinstance(symbol, Gap):
            return f"{symbol.label}:{symbol.index + 1}" if counts[symbol.label] > 1 else symbol.label
        return quoted(symbol)

    source, target = (" ".join(map(written, side)) or "''" for side in (rule.source, rule.target))
    return f"{rule.lhs} -> {_pair(source, target) if is_pair else source}"


def _pair(source: str, target: str) -> str:
    return f"<{source}, {target}{' ' * target.endswith('-')}>"  # a label "-" must not make an arrow


def _symbols_text(symbols: Sequence[Symbol]) -> str:
    return " ".join(map(_symbol_text, symbols)) or "''"


def _symbol_text(symbol: Symbol) -> str:
    match symbol:
        case Quoted():
            return quoted(symbol.text.replace("\n", " "))
        case Reference():
            return f"{symbol.label}:{symbol.number}" if symbol.number else symbol.label
        case Group():
            return f"({' | '.join(map(_symbols_text, symbol.branches))})"
        case Repeat():
            return _symbol_text(symbol.symbol) + symbol.operator
        case InWord():
            return "~"
