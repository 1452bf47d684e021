"""Draws the chart: a square for each span, darker the likelier it is that a rule covers exactly that span."""

import math
from collections import defaultdict

from scfgkit.derivations.derivation import Derivation
from scfgkit.derivations.layout import shortened
from scfgkit.derivations.markup import isolated, width_of
from scfgkit.derivations.steps import MARKERS, Span
from scfgkit.hypergraph.forest import Forest

CELL = 19  # the side of a square, in pixels
WORD_SIZE = 13
MAX_WORD_LENGTH = 24
DECADES = 3  # the powers of ten between the darkest colour and the lightest
MAX_LABELS_SHOWN = 4
OUTLINE = "#e8590c"


def heat_map(forest: Forest, words: list[str], derivations: list[Derivation]) -> str:
    """A row is where a span starts, and a column where it ends. A layer outlines each derivation's spans."""
    names = [shortened(word, MAX_WORD_LENGTH) for word in words]
    left = round(max([0, *(width_of(name) * WORD_SIZE - row * CELL for row, name in enumerate(names))])) + 12

    def square(span: Span, paint: str, inside: str = "") -> str:
        x, y = left + (span[1] - 1) * CELL, span[0] * CELL + 2
        return f'<rect x="{x}" y="{y}" width="{CELL - 1}" height="{CELL - 1}" rx="2" {paint}>{inside}</rect>'

    shapes = []
    for row, name in enumerate(names):
        x, y = left + row * CELL, row * CELL + 2
        shapes.append(
            f'<rect x="{x}" y="{y}" width="{(len(words) - row) * CELL - 1}" height="{CELL - 1}" fill="#f6f7f9"/>'
        )
        shapes.append(f'<text x="{x - 6}" y="{y + 13}" text-anchor="end">{isolated(name)}</text>')
    for span, labels in _posteriors(forest, len(words)).items():
        likeliest = sorted(labels.items(), key=lambda item: -item[1])[:MAX_LABELS_SHOWN]
        tip = "\n".join([_span_text(words, span), *(f"{isolated(label)}  {value:.3g}" for label, value in likeliest)])
        paint = f'fill="{colour(sum(labels.values()))}" data-span="{span[0]}:{span[1]}"'
        shapes.append(square(span, paint, f"<title>{tip}</title>"))
    for rank, derivation in enumerate(derivations):
        rings = [
            square(step.span, f'data-step="{number}"')
            for number, step in enumerate(derivation.steps)
            if step.span[0] < step.span[1] and not _has_marker(derivation, number)
        ]
        shapes.append(
            f'<g data-rank="{rank}" class="rings{" off" * (rank > 0)}" fill="none" stroke="{OUTLINE}" stroke-width="2" '
            f'pointer-events="none">{"".join(rings)}</g>'
        )
    width, height = left + len(words) * CELL + 2, len(words) * CELL + 4
    return (
        f'<svg width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-size="{WORD_SIZE}" role="img" '
        f'aria-label="The chart">{"".join(shapes)}</svg>'
    )


def legend() -> str:
    keys = [(f"background:{colour(10**-power)}", f"{10**-power:g}") for power in range(DECADES + 1)]
    keys[-1] = (keys[-1][0], f"{keys[-1][1]} or less")
    keys += [("background:#f6f7f9", "in no derivation"), (f"outline:2px solid {OUTLINE}", "in this derivation")]
    return "".join(f'<span><i style="{style}"></i>{meaning}</span>' for style, meaning in keys)


def colour(probability: float) -> str:
    heat = 1 + math.log10(min(max(probability, 10**-DECADES), 1)) / DECADES
    return f"hsl(212,70%,{92 - 68 * heat**1.5:.0f}%)"


def _posteriors(forest: Forest, length: int) -> dict[Span, dict[str, float]]:
    """The posterior probability of each label over each span. Spans that hold a sentence marker are left out."""
    by_span: dict[Span, dict[str, float]] = defaultdict(dict)
    for node, log_probability in zip(forest.nodes, forest.inside() + forest.outside() - forest.total, strict=True):
        if node.span[0] >= 0 and node.span[1] <= length:
            labels = by_span[node.span]
            labels[node.label] = labels.get(node.label, 0) + math.exp(log_probability)
    return by_span


def _has_marker(derivation: Derivation, number: int) -> bool:
    """Whether a step covers a sentence marker, which can only be its first or its last word."""
    for edge in (0, -1):
        step = derivation.steps[number]
        while step.rule.source and not isinstance(step.rule.source[edge], str):
            step = derivation.steps[step.children[edge]]
        if step.table is not None and step.rule.source and step.rule.source[edge] in MARKERS:
            return True
    return False


def _span_text(words: list[str], span: Span) -> str:
    covered = words[span[0] : span[1]]
    return isolated(" ".join(covered if len(covered) <= 9 else [*covered[:4], "…", *covered[-4:]]))
