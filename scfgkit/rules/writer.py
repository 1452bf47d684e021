"""Writes a rule in any dialect, with scores that mean the same."""

import math
from typing import Literal

from scfgkit.errors import RuleError
from scfgkit.rules.dialects import Dialect, late_score_index, score_sign
from scfgkit.rules.notation.writer import definition_text, notation_line
from scfgkit.rules.rule import Gap, Rule
from scfgkit.rules.scores import MIN_LOG_PROBABILITY, log_probability, score_text

# Outside this range of v, e^v is not a normal 32-bit float: it overflows, or loses digits.
MIN_EXPONENT, MAX_EXPONENT = -87.0, 88.0


def format_rule(rule: Rule, source: Dialect, target: Dialect | Literal["scfg"]) -> str:
    """A line in the dialect `target`, for a rule of the dialect `source`. Raises RuleError if there is none."""
    if target == "scfg":
        return notation_line(rule, _one_probability(rule, source))
    for symbol in (*rule.source, *rule.target):
        if isinstance(symbol, str) and len(symbol) > 2 and symbol[0] + symbol[-1] == "[]":
            raise RuleError(f"the word {symbol!r} would be read as syntax")
    values, named = _feature_values(rule, source)
    if target != "moses":
        return _hiero_line(rule, [score_sign(target) * value for value in values], named, target)
    if len(values) != len(rule.scores):
        raise RuleError("Moses needs the same scores in every rule, but this one has an extra bare score")
    return _moses_line(rule, list(rule.scores) if source == "moses" else list(map(_probability, values)), named)


def shown_rule(rule: Rule) -> str:
    """The rule as messages show it: without its scores, in the notation or else in the Hiero layout."""
    if rule.layout == "scfg":
        return definition_text(rule)
    return " ||| ".join(map(" ".join, _hiero_fields(rule))).rstrip()


def _one_probability(rule: Rule, dialect: Dialect) -> float:
    """e^s, where s is the mean of the bare feature values: the rule's score under the default weights."""
    if rule.layout == "scfg":
        return rule.scores[0]
    values = _feature_values(rule, dialect)[0]
    if (mean := sum(values) / max(len(values), 1)) > 0:
        raise RuleError(f"its score of {mean:g} is above 0, so it is not the logarithm of a probability")
    return _probability(mean)


def _feature_values(rule: Rule, dialect: Dialect) -> tuple[list[float], list[tuple[str, float]]]:
    """The values of the rule's bare features, and its named features."""
    if dialect == "moses":
        return list(map(log_probability, rule.scores)), list(rule.sparse)
    values, named = list(rule.scores), []
    for name, value in rule.sparse:
        if (index := late_score_index(name, dialect == "cdec")) is None:
            named.append((name, value))
        else:
            values += [0.0] * (index + 1 - len(values))
            values[index] += value
    return [score_sign(dialect) * value for value in values], named


def _probability(value: float) -> float:
    if value == MIN_LOG_PROBABILITY:
        return 0.0
    if not MIN_EXPONENT <= value <= MAX_EXPONENT:
        raise RuleError(f"e^value is stored in 32 bits, which can't hold the value {value:g}; give the feature a name")
    return math.exp(value)


def _moses_line(rule: Rule, scores: list[float], named: list[tuple[str, float]]) -> str:
    gaps = {symbol: position for position, symbol in enumerate(rule.source) if isinstance(symbol, Gap)}
    links = [(gaps[symbol], position) for position, symbol in enumerate(rule.target) if isinstance(symbol, Gap)]
    if sorted(i for i, _ in links) != list(gaps.values()):
        raise RuleError("Moses can't write a target that uses a gap twice or not at all")
    if any("[" in gap.source_label for gap in gaps) or "][" in rule.lhs or "][" in rule.source_lhs:
        raise RuleError("Moses can't write a label with brackets in it")
    links += _word_links(rule)
    points = rule.alignment if set(rule.alignment) == set(links) else sorted(links)
    sides = [
        [f"[{symbol.source_label}][{symbol.label}]" if isinstance(symbol, Gap) else symbol for symbol in side]
        for side in (rule.source, rule.target)
    ]
    return _join(
        [*sides[0], f"[{rule.source_lhs}]"],
        [*sides[1], f"[{rule.lhs}]"],
        list(map(score_text, scores)),
        [f"{i}-{j}" for i, j in points],
        [repr(count).removesuffix(".0") for count in rule.counts],
        [f"{name} {score_text(value)}" for name, value in named],
        min_fields=4,
        rest=rule.properties if rule.layout == "moses" else "",
    )


def _hiero_line(rule: Rule, scores: list[float], named: list[tuple[str, float]], dialect: Dialect) -> str:
    if bad := next((name for name, _ in named if ";" in name or name.startswith("=")), None):
        raise RuleError(f"{dialect} can't write the feature name {bad!r}")
    features = [*map(score_text, scores), *(f"{name}={score_text(value)}" for name, value in named)]
    return _join(*_hiero_fields(rule), features, [f"{i}-{j}" for i, j in _word_links(rule)], min_fields=3)


def _hiero_fields(rule: Rule) -> list[list[str]]:
    sides = [
        [f"[{symbol.label},{symbol.index + 1}]" if isinstance(symbol, Gap) else symbol for symbol in side]
        for side in (rule.source, rule.target)
    ]
    return [[f"[{rule.lhs}]"], *sides]


def _word_links(rule: Rule) -> list[tuple[int, int]]:
    return [(i, j) for i, j in rule.alignment if isinstance(rule.source[i], str) and isinstance(rule.target[j], str)]


def _join(*fields: list[str], min_fields: int, rest: str = "") -> str:
    """A line of the fields, without empty ones at its end. Only the `rest`, which comes last, may contain |||."""
    texts = [" ".join(field) for field in fields]
    if "|||" in (tokens := " ".join(texts)):
        bad = next(token for token in tokens.split(" ") if "|||" in token)
        raise RuleError(f"the ||| in {bad!r} would be read as syntax")
    texts.append(rest)
    while len(texts) > min_fields and not texts[-1]:
        texts.pop()
    return " ||| ".join(texts).rstrip(" ") + "\n"
