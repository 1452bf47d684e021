"""The three layouts of rule tables, and what each toolkit takes their scores to mean."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from typing import Literal, NamedTuple

from scfgkit.rules.rule import Layout

Dialect = Literal["moses", "cdec", "joshua"]

SAMPLED_LINES = 200  # the first lines of a table, which decide its layout
MAX_PADDING = 1000  # zeros that are added to a Hiero rule's scores, so that one huge line can't inflate all others
USUAL_GOALS = ("GOAL", "ROOT", "TOP", "START", "S")

_LABEL = re.compile(rb"\s*\[\S+\]\s*")
_ENDS_WITH_LABEL = re.compile(rb"(.*\s)?\[[^\s,]+\]\s*", re.DOTALL)
_NUMBERS = re.compile(rb"[-+.\deE\s]*")
_STATEMENT = re.compile(rb"^[ \t]*[^#\s].*", re.MULTILINE)
_QUOTED = re.compile(rb"""'[^']*'|"[^"]*\"""")
# An arrow, or what people write in its place by mistake. Possessive and atomic parts keep matching linear.
_ARROW = re.compile(r"->|→|::=|=>|^\s*%\s*[a-z]+\s|^\s*\w+\s*+[:=]?\s*<?['\"]".encode())
_HEAD_AND_ARROW = re.compile(r"(?>\s*[^\s|]+\s*(->|→))(?!.*\] \|\|\| )".encode())
# How a rule starts in notations that scfgkit doesn't read.
_OTHER_NOTATIONS = {
    rb".*\s###(\s|$)": "this rule has ### between its sides, as in NQG and CSL",
    rb"\s*(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s+\S+\s+\S": "this rule has its weight first, as in a .gr file",
    rb"\s*grammar\s+\S+\s*;": "this is a JSGF or ANTLR grammar",
    rb"\s*<(\?xml|!DOCTYPE|grammar\s)": "this is XML",
    rb"\s*(\{\s*$|\{\s*\")": "this is JSON",
}
_OWN_NOTATIONS = "a rule is written `S -> <NP 'runs', NP 'court'> [0.5]`, or in a rule table with fields parted by |||"
_LATE_SCORE = re.compile(r"=(\d+):(\d+)")


class TableShape(NamedTuple):
    """What all rules of a table have in common."""

    layout: Layout
    score_count: int
    is_phrase_table: bool = False  # Moses's layout without labels or gaps; one grammar may have tables of both kinds


def shape_of(text: bytes) -> TableShape | None:
    """The shape of most of the first rules, so that an error blames the line that differs. None without rules."""
    if _is_hand_written(text):
        return TableShape("scfg", 1)
    lines = text.lstrip().split(b"\n", SAMPLED_LINES)[:SAMPLED_LINES]
    rules = [fields for line in lines if len(fields := line.split(b"|||")) > 2]
    if not rules:
        return None
    if 2 * sum(map(_is_hiero, rules)) <= len(rules):
        score_count = Counter(len(fields[2].split()) for fields in rules).most_common(1)[0][0]
        unlabelled = sum(not any(map(_ENDS_WITH_LABEL.fullmatch, fields[:2])) for fields in rules)
        return TableShape("moses", score_count, 2 * unlabelled > len(rules))
    counts = [_leading_bare_count(fields[3]) if fields[3:] else 0 for fields in rules]
    return TableShape("hiero", min(max(counts), min(counts) + MAX_PADDING))


def other_notation(text: bytes) -> tuple[int, str] | None:
    """If a grammar is in a notation that scfgkit doesn't read, its first line of rules and a message that names it."""
    found = list(islice(_STATEMENT.finditer(text), SAMPLED_LINES))
    if not found or any(b"|||" in line[0] for line in found):
        return None
    first = found[0][0]
    if _HEAD_AND_ARROW.match(first) or first.lstrip().startswith(b"%"):
        return None
    name = next((name for start, name in _OTHER_NOTATIONS.items() if re.match(start, first)), None)
    if name is None and _is_hand_written(text):  # the notation's parser then says what is wrong with the line
        return None
    cause = f"{name}, which scfgkit doesn't read" if name else "this line is not a rule"
    return text.count(b"\n", 0, found[0].start()) + 1, f"{cause}; {_OWN_NOTATIONS}"


def score_sign(dialect: Dialect | None) -> int:
    """The factor from a bare score in the Hiero layout to its feature value. Joshua's scores are costs."""
    return -1 if dialect == "joshua" else 1


def late_score_index(name: str, numbers_named: bool) -> int | None:
    """The index of the bare score that is stored as the sparse feature `=P:B`, or None for any other name.

    P counts all features before the score, as cdec does (`numbers_named`). B counts only bare ones, as Joshua does.
    """
    match = _LATE_SCORE.fullmatch(name)
    return int(match[1 if numbers_named else 2]) if match else None


def usual_goal(labels: Iterable[str]) -> str | None:
    """The first of USUAL_GOALS that is among the labels, in any case. Rule tables do not declare a goal."""
    found = [(USUAL_GOALS.index(label.upper()), label) for label in labels if label.upper() in USUAL_GOALS]
    return min(found)[1] if found else None


def _is_hand_written(text: bytes) -> bool:
    balance = 0
    for line in map(re.Match.group, islice(_STATEMENT.finditer(text), SAMPLED_LINES)):
        unquoted = _QUOTED.sub(b" ", line) if _HEAD_AND_ARROW.match(line) else line  # a table's quotes may not pair up
        balance += -1 if unquoted.count(b"|||") > 1 else bool(_ARROW.search(line))
    return balance > 0


def _is_hiero(fields: list[bytes]) -> bool:
    """Whether a line starts with a lone label, and is not a Moses rule with an empty source side."""
    is_moses_insertion = _ENDS_WITH_LABEL.fullmatch(fields[1]) and fields[2].strip() and _NUMBERS.fullmatch(fields[2])
    return bool(_LABEL.fullmatch(fields[0])) and not is_moses_insertion


def _leading_bare_count(features: bytes) -> int:
    tokens = features.replace(b";", b" ").split()
    return next((index for index, token in enumerate(tokens) if b"=" in token), len(tokens))
