"""Splits the pairs into words as the learnt grammar will, and writes that grammar's file."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby

from scfgkit.files.reading import split_words
from scfgkit.rules.notation.directives import quoted
from scfgkit.text.loose_tokens import loose_tokens
from scfgkit.training.learn.learnt_rule import BRACKETS, SEPARATOR, START, LearntRule, Side, Words
from scfgkit.training.learn.rule_forests import probability_of
from scfgkit.training.learn.weights import Scores

MIN_RAW_SHARE = 0.05  # If this share of the sources have a stop that touches a word, they are raw text.
UNKNOWN_PROBABILITY = 0.5  # Every parse skips an unknown word, so this decides nothing.
SKIPS_PER_LINE = 6

_TOUCHING_STOP = re.compile(r"\w[.,?!;:](?:\s|$)|\w[。？！，؟]|[\u0e00-\u0e7f\u3040-\u9fff]{8}")  # noqa: RUF001
_SIGN = re.compile(f"[{re.escape(''.join([*BRACKETS, *BRACKETS.values(), SEPARATOR]))}]")
_TARGET_WORD = re.compile(r""""(?:\\.|[^"\\])*"|(?<!\w)'[^']*'(?!\w)|[^ ()\[\]{},="\0]+|.""")


class Spelling:
    """Sources that are raw text get `% input text`. Targets whose brackets touch their words get `% output exact`."""

    def __init__(self, pairs: Sequence[Sequence[str]]) -> None:
        raw = sum(bool(_TOUCHING_STOP.search(source)) for source, _ in pairs)
        words = {word for source, _ in pairs for word in split_words(source)}
        self.is_text = raw > MIN_RAW_SHARE * len(pairs) or any(map(_has_both_quotes, words))
        words = {word for _, target in pairs for word in split_words(target)}
        self.is_exact = any((word[1:] and _SIGN.search(word)) or _has_both_quotes(word) for word in words)
        self._typed: dict[str, Counter[str]] = defaultdict(Counter)  # the spellings of each source word

    def source(self, text: str) -> Words:
        if not self.is_text:
            return tuple(split_words(text))
        keys, starts, ends, _ = loose_tokens(text)
        for key, start, end in zip(keys, starts, ends, strict=True):
            self._typed[key][text[start:end]] += 1
        return tuple(keys)

    def target(self, text: str) -> Words:
        words = split_words(text)
        return tuple(_TARGET_WORD.findall(" ".join(words)) if self.is_exact else words)

    def grammar_text(self, scores: Scores) -> str:
        """The rules with words come first, and then the unary ones. Each label's most probable rule is its first."""
        lines = [f"% start {START}", *["% input text"] * self.is_text, *["% output exact"] * self.is_exact]
        by_label: dict[str, list[LearntRule]] = {START: []}
        for rule in sorted(scores.rules, key=lambda rule: (rule.lhs, -scores.rules[rule])):
            by_label.setdefault(rule.lhs, []).append(rule)
        headings = {
            False: "Each label here is a class of phrases that stand in similar places.",
            True: "Each label here is a place. It lists the classes seen there, and a wider label for the rest.",
        }
        for is_place, heading in headings.items():
            lines += ["", f"# {heading}"]
            for label, rules in by_label.items():
                if rules and is_place == all(rule.is_unary for rule in rules):
                    texts = [f"{self._right_side(rule)} {_probability(scores.rules[rule])}" for rule in rules]
                    lines.append(f"{label} -> " + (" | " if is_place else f"\n{' ' * len(label)}  | ").join(texts))
        lines += ["", "# A word may be skipped, with this probability.", f"% skip unknown [{UNKNOWN_PROBABILITY}]"]
        words = sorted(scores.skips, key=lambda word: -scores.skips[word])
        items = [f"{quoted(self._as_typed(word))} {_probability(scores.skips[word])}" for word in words]
        lines += [" ".join(["% skip", *items[at : at + SKIPS_PER_LINE]]) for at in range(0, len(items), SKIPS_PER_LINE)]
        return "\n".join([*lines, ""])

    def _right_side(self, rule: LearntRule) -> str:
        if rule.is_unary:
            return rule.gaps[0]
        gaps = [label + f":{gap + 1}" * (rule.gaps.count(label) > 1) for gap, label in enumerate(rule.gaps)]
        source = tuple(self._as_typed(symbol) if isinstance(symbol, str) else symbol for symbol in rule.source)
        return f"<{_side_text(source, gaps, ' ')}, {_side_text(rule.target, gaps, '' if self.is_exact else ' ')}>"

    def _as_typed(self, word: str) -> str:
        return self._typed[word].most_common(1)[0][0] if word in self._typed else word


def _side_text(side: Side, gaps: list[str], space: str) -> str:
    parts: list[str] = []
    for is_gap, symbols in groupby(side, lambda symbol: isinstance(symbol, int)):
        if is_gap:
            parts += [gaps[int(symbol)] for symbol in symbols]
        elif not _has_both_quotes(text := space.join(words := list(map(str, symbols)))):
            parts.append(quoted(text))
        else:
            parts += map(quoted, words if space else re.findall("[^']+|'+", text))
    return " ".join(parts) or "''"


def _has_both_quotes(text: str) -> bool:
    return "'" in text and '"' in text


def _probability(score: float) -> str:
    return f"[{probability_of(score):.3g}]"
