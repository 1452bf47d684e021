"""Writes rules in the notation, one on each line."""

import re
from collections import Counter

from scfgkit.errors import RuleError
from scfgkit.rules.notation.tokens import LABEL
from scfgkit.rules.rule import Gap, Rule
from scfgkit.rules.scores import score_text


def start_line(goal: str) -> str:
    return f"% start {goal}\n"


def notation_line(rule: Rule, probability: float) -> str:
    """Raises RuleError if the line would not be read back as this rule."""
    for label in [rule.lhs, *(symbol.label for symbol in rule.source if isinstance(symbol, Gap))]:
        closes_pair = rule.source != rule.target and label.count("<") != label.count(">")
        if closes_pair or label.startswith(("%", "->")) or label.endswith("\\") or not re.fullmatch(LABEL, label):
            raise RuleError(f"scfg can't write the label {label!r}")
    for word in (*rule.source, *rule.target):
        if isinstance(word, str) and "'" in word and '"' in word:
            raise RuleError(f"scfg can't write the word {word!r}, which holds both kinds of quote")
    return definition_text(rule) + f" [{score_text(probability)}]" * (probability != 1) + "\n"


def definition_text(rule: Rule) -> str:
    """The rule without its probability."""
    is_pair = rule.source != rule.target
    counts = Counter(symbol.label for symbol in rule.source if isinstance(symbol, Gap) and is_pair)

    def written(symbol: str | Gap) -> str:
        if isinstance(symbol, Gap):
            return f"{symbol.label}:{symbol.index + 1}" if counts[symbol.label] > 1 else symbol.label
        return f'"{symbol}"' if "'" in symbol else f"'{symbol}'"

    source, target = (" ".join(map(written, side)) or "''" for side in (rule.source, rule.target))
    if not is_pair:
        return f"{rule.lhs} -> {source}"
    return f"{rule.lhs} -> <{source}, {target}{' ' * target.endswith('-')}>"  # a label "-" must not make an arrow
