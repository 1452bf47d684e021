"""Says why a source has no derivation with a given target, from the pieces that it does have."""

from itertools import accumulate

from scfgkit.derivations.steps import Span
from scfgkit.errors import UnreachableError
from scfgkit.hypergraph.graph import Hypergraph
from scfgkit.inputs.lattice import Lattice

MOST_SHOWN = 5


def unreachable(graph: Hypergraph, lattice: Lattice, target: list[str], unwritten: list[int]) -> UnreachableError:
    pieces = [
        (_within(span, lattice.last_node), _within(target_span, len(target)))
        for _, span, target_span in filter(None, graph.items())
        if target_span
    ]
    source = [arc.word for arc in lattice.arcs] if lattice.is_plain else []  # a lattice's spans aren't all on the way
    source_spans = _shortest_uncovered([span for span, _ in pieces], len(source))
    target_spans = _shortest_uncovered([span for _, span in pieces], len(target))

    reasons = []
    if unwritten:
        reasons.append(f"no matching rule writes {_listed([(i, i + 1) for i in unwritten], target)}")
    if others := [span for span in target_spans if span[0] not in unwritten]:
        reasons.append(f"no part of the source gives {_listed(others, target)}")
    if source_spans:
        reasons.append(f"no part of the target comes from {_listed(source_spans, source)}")
    if pieces and not reasons:
        reasons.append("each side can be derived, but not with the other")
    if pieces and not unwritten:
        span, target_span = max(pieces, key=lambda piece: sum(end - start for start, end in piece))
        if (span, target_span) == ((0, lattice.last_node), (0, len(target))):
            reasons = ["the two sides can be paired, but not under a label that makes a whole sentence"]
        elif span[0] < span[1]:
            covered = _listed([span], source) if lattice.is_plain else f"the vertices {span[0]} to {span[1]}"
            reasons.append(f"the largest piece pairs {covered} with {_listed([target_span], target)}")
    error = UnreachableError(f"the target can't be reached: {'; '.join(reasons) or 'no rule applies'}")
    error.source_spans, error.target_spans = source_spans, target_spans
    return error


def _within(span: Span, length: int) -> Span:
    """Without the markers."""
    return min(max(span[0], 0), length), min(max(span[1], 0), length)


def _shortest_uncovered(spans: list[Span], length: int) -> tuple[Span, ...]:
    """Among the spans that lie in none of `spans`."""
    ends = list(range(length + 1))
    for start, end in spans if length else ():
        ends[start] = max(ends[start], end)
    uncovered = [(start, end + 1) for start, end in enumerate(accumulate(ends, max)) if end < length]
    least = min((end - start for start, end in uncovered), default=0)
    return tuple((start, end) for start, end in uncovered if end - start == least)


def _listed(spans: tuple[Span, ...] | list[Span], words: list[str]) -> str:
    shown = [f"{_shortened(words[start:end])!r} at {start}:{end}" for start, end in spans[:MOST_SHOWN]]
    return ", ".join(shown) + (f" and {len(spans) - MOST_SHOWN} more" if len(spans) > MOST_SHOWN else "")


def _shortened(words: list[str]) -> str:
    return " ".join(words if len(words) <= 7 else [*words[:3], "...", *words[-3:]])
