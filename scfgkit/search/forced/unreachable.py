"""Says why a source has no derivation with a given target, from the pieces that it does have."""

from itertools import accumulate

from scfgkit.derivations.steps import Span
from scfgkit.errors import UnreachableError
from scfgkit.hypergraph.graph import Hypergraph
from scfgkit.inputs.lattice import Lattice

MAX_SHOWN = 5


def unreachable(
    graph: Hypergraph, lattice: Lattice, target: list[str], unwritten: list[int], is_span_limit: bool
) -> UnreachableError:
    pieces = [
        (_within(span, lattice.last_node), _within(target_span, len(target)))
        for _, span, target_span in filter(None, graph.items())
        if target_span
    ]
    source = (
        [arc.word for arc in lattice.arcs] if lattice.is_plain else []
    )  # a path needn't cover every span of a lattice
    source_spans = _shortest_uncovered([span for span, _ in pieces], len(source))
    target_spans = _shortest_uncovered([span for _, span in pieces], len(target))

    reasons = []
    if unwritten:
        reasons.append(f"no matching rule writes {_quoted([(i, i + 1) for i in unwritten], target)}")
    if others := [span for span in target_spans if span[0] not in unwritten]:
        reasons.append(f"no part of the source gives {_quoted(others, target)}")
    if source_spans:
        reasons.append(f"no part of the target comes from {_quoted(source_spans, source)}")
    if pieces and not reasons:
        reasons.append("each side can be derived, but not with the other")
    if pieces and not unwritten:
        span, target_span = max(pieces, key=lambda piece: sum(end - start for start, end in piece))
        if (span, target_span) == ((0, lattice.last_node), (0, len(target))):
            reasons = ["the two sides can be paired, but not under a label that makes a whole sentence"]
        elif span[0] < span[1]:
            covered = _quoted([span], source) if lattice.is_plain else f"the vertices {span[0]} to {span[1]}"
            reasons.append(f"the largest piece pairs {covered} with {_quoted([target_span], target)}")
    if is_span_limit:
        reasons = ["every derivation of it breaks the span limit (--max-span); raise it, or set it to 0"]
    error = UnreachableError(f"the target can't be reached: {'; '.join(reasons) or 'no rule applies'}")
    error.source_spans, error.target_spans = source_spans, target_spans
    return error


def _within(span: Span, length: int) -> Span:
    """The span without the sentence markers."""
    return min(max(span[0], 0), length), min(max(span[1], 0), length)


def _shortest_uncovered(spans: list[Span], length: int) -> tuple[Span, ...]:
    """The shortest of the spans that lie within none of `spans`."""
    ends = list(range(length + 1))
    for start, end in spans if length else ():
        ends[start] = max(ends[start], end)
    uncovered = [(start, end + 1) for start, end in enumerate(accumulate(ends, max)) if end < length]
    min_width = min((end - start for start, end in uncovered), default=0)
    return tuple((start, end) for start, end in uncovered if end - start == min_width)


def _quoted(spans: tuple[Span, ...] | list[Span], words: list[str]) -> str:
    return listed([f"{shortened(words[start:end], 3)!r} at {start}:{end}" for start, end in spans])


def listed(items: list[str]) -> str:
    return ", ".join(items[:MAX_SHOWN]) + (f" and {len(items) - MAX_SHOWN} more" if len(items) > MAX_SHOWN else "")


def shortened(words: list[str], at_each_end: int) -> str:
    return " ".join(
        words if len(words) <= 2 * at_each_end + 1 else [*words[:at_each_end], "...", *words[-at_each_end:]]
    )
