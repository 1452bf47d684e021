"""Shows a derivation with the rules that its grammar's author wrote: without auxiliary labels, and without escapes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from scfgkit.derivations.placement import Outline
from scfgkit.rules.auxiliary import composed, gaps_of, is_auxiliary
from scfgkit.rules.declarations import JOIN, unescaped
from scfgkit.rules.rule import Gap, Rule

HIDDEN_LABEL = "(...)"  # stands for an auxiliary label where a forest shows one of its stored rules


def is_as_written(rule: Rule) -> bool:
    return rule.layout != "scfg" or not (rule.counts or rule.declarations)


def written_outlines(outlines: Sequence[Outline]) -> list[Outline]:
    """The steps of a derivation, in pre-order, with each auxiliary step made part of the step above it."""
    finished: list[tuple[Rule, float, list[Outline]]] = []  # a step's rule and score, and the steps below it in reverse
    for outline in reversed(outlines):
        children = [finished.pop() for _ in gaps_of(outline.rule)]
        fillers = [rule if is_auxiliary(rule.lhs) else None for rule, _, _ in children]
        rule = composed(outline.rule, fillers) if any(fillers) else outline.rule
        score = outline.score + sum(score for rule, score, _ in children if is_auxiliary(rule.lhs))
        steps = children[-1][2] if children else []
        for _, _, more in reversed(children[:-1]):
            steps += more
        if not is_auxiliary(rule.lhs):
            steps.append(outline if is_as_written(rule) else Outline(shown(rule), outline.table, score))
        finished.append((rule, score, steps))
    return finished[0][2][::-1]


def shown(rule: Rule) -> Rule:
    """A stored rule as users see it. Under `% output exact`, each text between two gaps is one word."""
    if is_as_written(rule):
        return rule
    source, target = (
        tuple(replace(s, label=HIDDEN_LABEL) if isinstance(s, Gap) and is_auxiliary(s.label) else s for s in side)
        for side in (rule.source, rule.target)
    )
    if rule.declarations:
        source, target = tuple(_words(source, False)), tuple(_words(target, rule.declarations.is_exact))
    return replace(rule, source=source, target=target, counts=(), properties="", declarations=None)


def _words(side: Sequence[str | Gap], is_exact: bool) -> Iterator[str | Gap]:
    for is_text, symbols in groupby(side, lambda symbol: isinstance(symbol, str)):
        if not is_text:
            yield from symbols
            continue
        words = [str(word) for word in symbols if word != JOIN]
        yield from map(unescaped, ["".join(words)] if is_exact else words)
