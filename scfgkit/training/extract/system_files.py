"""The small files that make a rule table a system: glue, the labels of unknown words, and a moses.ini."""

import math
import os
import re
from collections.abc import Mapping, Sequence

from scfgkit.errors import ConfigError
from scfgkit.files.paths import absolute_path
from scfgkit.files.reading import PathLike, file_errors, is_utf8
from scfgkit.inputs.reserved import spell_label
from scfgkit.model.glue import GlueRule, glue_rules
from scfgkit.model.model import SENTENCE_START
from scfgkit.rules.rule import Gap
from scfgkit.training.extract.tree_labels import LabelCounts
from scfgkit.training.extract.vocabulary import PLAIN_LABEL

RULES = "rules.gz"
GLUE = "glue"
UNKNOWN_LABELS = "unknown-lhs"
CONFIG = "moses.ini"

ANY_SPAN = 1000
MIN_HIERO_SPAN = 20
# These are Moses's starting weights, without its rewards for small rules and for glue, which hinder reordering.
FIRST_WEIGHTS: dict[str, Sequence[float]] = {
    "UnknownWordPenalty0": [1],
    "WordPenalty0": [-1],
    "PhrasePenalty0": [-0.2],
    "TranslationModel0": [0.2] * 4,
    "TranslationModel1": [0],
}

_BREAKS_A_CONFIG = re.compile(r"""[\r\n\udc80-\udcff]|[ \t]([^ \t]*#|[A-Za-z][\w-]*=)|[ \t"]$""")


def lm_path_for_config(lm: PathLike) -> str:
    """The absolute path of a language model. It is checked here, so that a mistake shows before the extraction."""
    path = absolute_path(lm)
    with file_errors("read", lm), open(path, "rb"):
        pass
    if _BREAKS_A_CONFIG.search(path):
        cause = "part of it reads as a comment or an option" if is_utf8(os.fsencode(path)) else "it is not UTF-8"
        raise ConfigError(f"a moses.ini can't name this path, as {cause}; move the language model, or link to it", path)
    return path


def hiero_files(max_span: int, lm: str | None) -> dict[str, str]:
    """The text of each small file of a Hiero system, by its name."""
    return {GLUE: _glue("S", {PLAIN_LABEL}, set()), CONFIG: _config(_span_limits(max_span), lm)}


def trained_config(
    folder: str,
    rules: str,
    lm: str,
    sections: Mapping[str, Sequence[str]],
    weights: Mapping[str, Sequence[float]] | None = None,
) -> str:
    """The moses.ini of a trained system, with more `sections`. `folder` goes before the name of each file."""
    more = "".join("\n".join(["", f"[{name}]", *lines, ""]) for name, lines in sections.items())
    return _config(_span_limits(0) + more, folder + lm, folder + rules, folder + GLUE, weights)


def _span_limits(max_span: int) -> str:
    return f"[max-chart-span]\n{max(max_span, MIN_HIERO_SPAN)}\n{ANY_SPAN}\n"


def ghkm_files(label_counts: LabelCounts, lm: str | None) -> dict[str, str]:
    """The small files of a string-to-tree system, with the limits of Sennrich (2014): any span, and 100 productions."""
    labels = {*map(spell_label, label_counts.labels), PLAIN_LABEL}
    goal = "Q"
    while goal in labels:
        goal += "Q"
    shares = label_counts.unknown_word_shares() or {PLAIN_LABEL: 1.0}
    limits = f"[max-chart-span]\n{ANY_SPAN}\n{ANY_SPAN}\n\n[rule-limit]\n100\n\n[unknown-lhs]\n{UNKNOWN_LABELS}\n"
    return {
        GLUE: _glue(goal, labels, set(map(spell_label, label_counts.top_labels))),
        UNKNOWN_LABELS: "".join(f"{spell_label(label)} {shares[label]:g}\n" for label in sorted(shares)),
        CONFIG: _config(limits, lm),
    }


def _glue(goal: str, labels: set[str], top_labels: set[str]) -> str:
    """A Moses table of glue. A join has the score e, so that the feature, which is its logarithm, counts the joins."""
    lines = []
    for symbols, value in glue_rules(goal, labels, [GlueRule((SENTENCE_START,))], wholes=top_labels):
        side = " ".join(f"[X][{symbol.label}]" if isinstance(symbol, Gap) else symbol for symbol in symbols)
        alignment = " ".join(f"{place}-{place}" for place in range(len(symbols)))
        lines.append(f"{side} [X] ||| {side} [{goal}] ||| {math.exp(value):.4g} ||| {alignment}\n")
    return "".join(lines)


def _config(
    limits: str,
    lm: str | None,
    rules: str = RULES,
    glue: str = GLUE,
    weights: Mapping[str, Sequence[float]] | None = None,
) -> str:
    table = "PhraseDictionaryMemory name=TranslationModel{} num-features={} path={} input-factor=0 output-factor=0"
    lm_feature = f"KENLM name=LM0 factor=0 path={lm}\n" if lm else ""
    weights = {**FIRST_WEIGHTS, **({"LM0": [0.5]} if lm else {}), **(weights or {})}
    weight_lines = "".join(f"{name}= {' '.join(map(repr, values))}\n" for name, values in weights.items())
    return f"""\
[input-factors]
0

[search-algorithm]
3

[mapping]
0 T 0
1 T 1

[cube-pruning-pop-limit]
1000

[non-terminals]
{PLAIN_LABEL}

{limits}
[feature]
UnknownWordPenalty
WordPenalty
PhrasePenalty
{table.format(0, 4, rules)}
{table.format(1, 1, glue)}
{lm_feature}
[weight]
{weight_lines}"""
