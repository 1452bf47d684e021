"""Writes a rule in any dialect, with scores that mean the same."""

import math
import re
import struct
from collections import Counter
from typing import Literal

from scfgkit.errors import RuleError
from scfgkit.rules.dialects import LOWEST_SCORE, Dialect, late_score_index
from scfgkit.rules.notation import LABEL
from scfgkit.rules.rule import Gap, Rule

# A Moses score is e to the value. Below this, 32 bits hold too few of its digits.
SMALLEST_MOSES_VALUE, LARGEST_MOSES_VALUE = -87.0, 88.0

_LOOKS_LIKE_SYNTAX = re.compile(r"\[.+\]|.*\|\|\|.*", re.DOTALL)


def format_rule(rule: Rule, source: Dialect, target: Dialect | Literal["scfg"]) -> str:
    """`source` says what the rule's scores mean. Raises RuleError if `target` can't say the rule."""
    if target == "scfg":
        return _notation_line(rule, _one_probability(rule, source))
    for symbol in (*rule.source, *rule.target):
        if isinstance(symbol, str) and _LOOKS_LIKE_SYNTAX.fullmatch(symbol):
            raise RuleError(f"the word {symbol!r} would be read as syntax")
    values, named = _feature_values(rule, source)
    if target != "moses":
        return _hiero_line(rule, [-value if target == "joshua" else value for value in values], named, target)
    if len(values) != len(rule.scores):
        raise RuleError(
            "Moses needs the same scores in every rule, but this has a bare score out of line with the rest"
        )
    return _moses_line(rule, list(rule.scores) if source == "moses" else list(map(_probability, values)), named)


def shown_rule(rule: Rule) -> str:
    """For a message: in the syntax of its table, without its scores."""
    if rule.layout == "scfg":
        return f"{rule.lhs} -> {_right_hand_side(rule)}"
    return " ||| ".join(_hiero_line(rule, [], [], "cdec").rstrip().split(" ||| ")[:3])


def start_line(goal: str) -> str:
    return f"% start {goal}\n"


def _one_probability(rule: Rule, dialect: Dialect) -> float:
    """Its logarithm is the rule's score under the default weights."""
    if rule.layout == "scfg":
        return rule.scores[0]
    values = _feature_values(rule, dialect)[0]
    if (mean := sum(values) / max(len(values), 1)) > 0:
        raise RuleError(f"its score of {mean:g} is above 0, so it is not the logarithm of a probability")
    return _probability(mean)


def _notation_line(rule: Rule, probability: float) -> str:
    for label in [rule.lhs, *(symbol.label for symbol in rule.source if isinstance(symbol, Gap))]:
        is_unclosed = rule.source != rule.target and label.count("<") != label.count(">")
        if is_unclosed or label.startswith(("%", "->")) or label.endswith("\\") or not re.fullmatch(LABEL, label):
            raise RuleError(f"scfg can't write the label {label!r}")
    for word in (*rule.source, *rule.target):
        if isinstance(word, str) and "'" in word and '"' in word:
            raise RuleError(f"scfg can't write the word {word!r}, which holds both kinds of quote")
    return f"{rule.lhs} -> {_right_hand_side(rule)}{f' [{_number(probability)}]' * (probability != 1)}\n"


def _right_hand_side(rule: Rule) -> str:
    is_pair = rule.source != rule.target
    counts = Counter(symbol.label for symbol in rule.source if isinstance(symbol, Gap) and is_pair)

    def written(symbol: str | Gap) -> str:
        if isinstance(symbol, Gap):
            return f"{symbol.label}:{symbol.index + 1}" if counts[symbol.label] > 1 else symbol.label
        return f'"{symbol}"' if "'" in symbol else f"'{symbol}'"

    source, target = (" ".join(map(written, side)) or "''" for side in (rule.source, rule.target))
    return f"<{source}, {target}>" if is_pair else source


def _feature_values(rule: Rule, dialect: Dialect) -> tuple[list[float], list[tuple[str, float]]]:
    if dialect == "moses":
        return [max(math.log(p), LOWEST_SCORE) if p else LOWEST_SCORE for p in rule.scores], list(rule.sparse)
    values, named = list(rule.scores), []
    for name, value in rule.sparse:
        if (index := late_score_index(name, dialect == "cdec")) is None:
            named.append((name, value))
        else:
            values += [0.0] * (index + 1 - len(values))
            values[index] += value
    return [-value if dialect == "joshua" else value for value in values], named


def _probability(value: float) -> float:
    if value == LOWEST_SCORE:
        return 0.0
    if not SMALLEST_MOSES_VALUE <= value <= LARGEST_MOSES_VALUE:
        raise RuleError(
            f"Moses stores e^value in 32 bits, which can't hold the value {value:g}; give the feature a name"
        )
    return math.exp(value)


def _moses_line(rule: Rule, scores: list[float], named: list[tuple[str, float]]) -> str:
    gaps = {symbol: position for position, symbol in enumerate(rule.source) if isinstance(symbol, Gap)}
    links = [(gaps[symbol], position) for position, symbol in enumerate(rule.target) if isinstance(symbol, Gap)]
    if sorted(i for i, _ in links) != list(gaps.values()):
        raise RuleError("Moses can't write a target that uses a gap twice or not at all")
    if any("[" in gap.source_label for gap in gaps) or "][" in rule.lhs:
        raise RuleError("Moses can't write a label with brackets in it")
    points = (
        rule.alignment if set(rule.alignment) == {*_word_links(rule), *links} else sorted(_word_links(rule) + links)
    )
    sides = [
        [f"[{symbol.source_label}][{symbol.label}]" if isinstance(symbol, Gap) else symbol for symbol in side]
        for side in (rule.source, rule.target)
    ]
    return _join(
        [*sides[0], f"[{rule.source_lhs}]"],
        [*sides[1], f"[{rule.lhs}]"],
        list(map(_number, scores)),
        [f"{i}-{j}" for i, j in points],
        [repr(count).removesuffix(".0") for count in rule.counts],
        [f"{name} {_number(value)}" for name, value in named],
        [rule.properties] if rule.properties and rule.layout == "moses" else [],
        least=4,
    )


def _hiero_line(rule: Rule, scores: list[float], named: list[tuple[str, float]], dialect: Dialect) -> str:
    if bad := next((name for name, _ in named if ";" in name or name.startswith("=")), None):
        raise RuleError(f"{dialect} can't write the feature name {bad!r}")
    sides = [
        [f"[{symbol.label},{symbol.index + 1}]" if isinstance(symbol, Gap) else symbol for symbol in side]
        for side in (rule.source, rule.target)
    ]
    features = [*map(_number, scores), *(f"{name}={_number(value)}" for name, value in named)]
    return _join([f"[{rule.lhs}]"], *sides, features, [f"{i}-{j}" for i, j in _word_links(rule)], least=3)


def _word_links(rule: Rule) -> list[tuple[int, int]]:
    return [(i, j) for i, j in rule.alignment if isinstance(rule.source[i], str) and isinstance(rule.target[j], str)]


def _join(*fields: list[str], least: int) -> str:
    count = max(least, *(number for number, field in enumerate(fields, 1) if field))
    return " ||| ".join(" ".join(field) for field in fields[:count]).rstrip(" ") + "\n"


def _number(value: float) -> str:
    """Six digits if they give back the same 32-bit float, else nine, which always do."""
    short = f"{value + 0.0:.6g}"
    return short if struct.pack("f", float(short)) == struct.pack("f", value + 0.0) else f"{value:.9g}"
