"""Reads the rules that a user gives `induce` to start from."""

from collections import defaultdict

from scfgkit.errors import ConfigError
from scfgkit.rules.auxiliary import is_auxiliary
from scfgkit.rules.declarations import Declarations, unescaped
from scfgkit.rules.rule import Gap, Rule
from scfgkit.store.grammar import Grammar, GrammarLike, name_of
from scfgkit.training.learn.learnt_rule import START, LearntRule, Symbol, Words, composed
from scfgkit.training.learn.spelling import Spelling
from scfgkit.training.learn.target_syntax import Syntax

MAX_RULES = 100_000
_GAP = "\0"


def seed_rules(grammar: GrammarLike, spelling: Spelling, syntax: Syntax) -> dict[LearntRule, str]:
    """The rules with the labels of the targets' syntax, each with the left-hand side that it was given."""
    rules, name = list(grammar if isinstance(grammar, Grammar) else Grammar(grammar)), name_of(grammar)
    declared = (rules[0].declarations if rules else None) or Declarations()
    if declared.classes or declared.skipped or declared.neighbours or declared.input == "characters":
        raise ConfigError("a seed grammar can't have open classes, `% skip`, `% input characters` or `~`", name)
    written = _without_options([_respelt(rule, declared, spelling) for rule in rules], name)
    examples: dict[str, Words] = {}  # something that each label writes
    while new := [rule for rule in written if rule.lhs not in examples and examples.keys() >= set(rule.gaps)]:
        examples |= {rule.lhs: _filled(rule, examples)[0] for rule in new}
    seeds = {}
    for rule in (rule for rule in written if not rule.is_unary):
        shown = " ".join(symbol if isinstance(symbol, str) else rule.gaps[symbol] for symbol in rule.source)
        target, spans = _filled(rule, examples)
        parts = syntax.parts_of_piece(target) if target else {}
        if len(dict(spans)) < len(rule.gaps) or not parts.keys() >= {(0, len(target)), *(span for _, span in spans)}:
            cause = "a whole, well-formed part of a target, and so must each of its gaps"
            raise ConfigError(f"the rule for {rule.lhs} that reads {shown!r} must write {cause}", name)
        needed = {gap: parts[span].needed for gap, span in spans}
        typed = rule._replace(lhs=parts[0, len(target)].own, gaps=tuple(needed[gap] for gap in sorted(needed)))
        if not rule.words and len(rule.gaps) < 2 and not (rule.gaps and typed.lhs == START):
            raise ConfigError(f"the rule for {rule.lhs} that reads {shown!r} needs a word, or it could loop", name)
        seeds[typed] = rule.lhs
    return seeds


def _respelt(rule: Rule, declared: Declarations, spelling: Spelling) -> LearntRule:
    """The rule, in the words that the pairs are split into."""
    source: list[Symbol] = []
    for symbol in rule.source:
        source += [symbol.index] if isinstance(symbol, Gap) else spelling.source(unescaped(symbol))
    text = declared.text_of(_GAP if isinstance(symbol, Gap) else symbol for symbol in rule.target)
    gaps = iter(symbol.index for symbol in rule.target if isinstance(symbol, Gap))
    target = [next(gaps) if word == _GAP else word for word in spelling.target(text)]
    labels = [symbol.label for symbol in rule.source if isinstance(symbol, Gap)]
    return LearntRule(rule.lhs, tuple(source), tuple(target), tuple(labels))


def _without_options(rules: list[LearntRule], name: str) -> list[LearntRule]:
    """A rule for each way through the options and groups of each rule."""
    choices = defaultdict(list)
    for rule in rules:
        choices[rule.lhs].append(rule)
    done, agenda = [], [rule for rule in rules if not is_auxiliary(rule.lhs)]
    for rule in agenda:
        gap = next((gap for gap, label in enumerate(rule.gaps) if is_auxiliary(label)), None)
        if gap is None:
            done.append(rule)
        elif any(each.lhs in each.gaps for each in choices[rule.gaps[gap]]) or len(agenda) > MAX_RULES:
            raise ConfigError(f"a rule for {rule.lhs} has a repeat or too many options; write a recursive rule", name)
        else:
            agenda += [composed(rule, gap, each) for each in choices[rule.gaps[gap]]]
    return done


def _filled(rule: LearntRule, examples: dict[str, Words]) -> tuple[Words, list[tuple[int, tuple[int, int]]]]:
    """The target with an example in each gap, and each gap with its span there."""
    words: list[str] = []
    spans = []
    for symbol in rule.target:
        start = len(words)
        words += [symbol] if isinstance(symbol, str) else examples.get(rule.gaps[symbol], (_GAP,))
        if isinstance(symbol, int):
            spans.append((symbol, (start, len(words))))
    return tuple(words), spans
