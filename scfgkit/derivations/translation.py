"""A result, as users of the library see it."""

from collections.abc import Iterable, Sequence
from dataclasses import InitVar, dataclass, field
from itertools import chain
from typing import Any, NamedTuple

from scfgkit.derivations.derivation import Derivation, derivation_of
from scfgkit.derivations.json_text import translation_json
from scfgkit.derivations.placement import Outline, Placement
from scfgkit.derivations.references import RuleReferences
from scfgkit.rules.rule import Gap, Rule

Trace = tuple[RuleReferences, bytes]

TEXT_LABEL = "TEXT"  # The derivation of several sentences has this label at its root.


class Words(NamedTuple):
    """The words of a derivation as they are shown. Without any source words, those of its rules are shown."""

    source: Sequence[str]
    target: Sequence[str]


@dataclass(frozen=True)
class Translation:
    """One derivation's text, score and features. Two are equal if those three are."""

    text: str
    score: float
    """The features times their weights."""
    features: dict[str, tuple[float, ...]]
    """Every dense feature, and the sparse ones that fire. A rule table's feature has a value for each score."""
    # These are not fields, so equality and `asdict` ignore them, but `replace` keeps them.
    _traces: InitVar[list[Trace] | None] = field(default=None, kw_only=True)  # one for each sentence
    _words: InitVar[Words | None] = field(default=None, kw_only=True)

    def __post_init__(self, _traces: list[Trace] | None, _words: Words | None) -> None:
        vars(self).update(_traces=_traces or [], _words=_words or Words((), ()))

    def __getstate__(self) -> list[Any]:
        return [vars(self)[name] for name in _STATE]

    def __setstate__(self, state: list[Any]) -> None:
        if len(state) < len(_STATE):  # A pickle of an earlier release has at most one trace, and no words.
            state = [*state[:3], list(filter(None, state[3:])), Words((), state[0].split(" "))]
        vars(self).update(zip(_STATE, state, strict=True))

    @property
    def derivation(self) -> Derivation:
        """The rules that made it. They are fetched from their stores when first asked for."""
        own = vars(self)
        if "_derivation" not in own:
            own["_derivation"] = derivation_of(placement_of(self))
        return own["_derivation"]

    @property
    def tree(self) -> str:
        """The target tree in brackets."""
        return placement_of(self).tree()

    @property
    def alignment(self) -> tuple[tuple[int, int], ...]:
        """Pairs of a source and a target word's position, from 0."""
        return self.derivation.alignment

    def to_json(self, **first: Any) -> str:
        """The line that `decode --format json` prints. Keywords such as `id=0` add items at its start."""
        return translation_json(first, self.text, self.score, self.features, placement_of(self))

    def _repr_svg_(self) -> str | None:
        return self.derivation._repr_svg_()


_STATE = ("text", "score", "features", "_traces", "_words")


def placement_of(translation: Translation) -> Placement:
    """All that a translation's `derivation` holds, in a form that is quicker to make."""
    traces = vars(translation)["_traces"]
    outlines = [outline for references, trace in traces for outline in references.outlines(trace)]
    if len(traces) > 1:
        gaps = tuple(Gap(references.outlines(trace)[0].rule.lhs, i) for i, (references, trace) in enumerate(traces))
        outlines.insert(0, Outline(Rule(TEXT_LABEL, gaps, gaps), "glue", 0.0))
    placement = Placement(outlines)
    source, target = words_of(translation)
    placement.source = list(source or placement.source)
    if len(target) == len(placement.target):  # Only an old pickle can have another number of words.
        placement.target = list(target)
    return placement


def words_of(translation: Translation) -> Words:
    return vars(translation)["_words"]


def with_text(translation: Translation, text: str, words: Words) -> Translation:
    """The same derivation with another text. `dataclasses.replace` is too slow for each entry of a list."""
    copy = object.__new__(Translation)
    vars(copy).update(vars(translation), text=text, _words=words)
    vars(copy).pop("_derivation", None)
    return copy


def concatenated(
    parts: Sequence[Translation], text: str, score: float, features: dict[str, tuple[float, ...]]
) -> Translation:
    """A translation whose derivation has those of the `parts` side by side."""
    source, target = (list(chain(*side)) for side in zip(*map(words_of, parts), strict=True))
    traces = [trace for part in parts for trace in vars(part)["_traces"]]
    return Translation(text, score, features, _traces=traces, _words=Words(source, target))


def references_of(translations: Iterable[Translation]) -> set[RuleReferences]:
    return {references for translation in translations for references, _ in vars(translation)["_traces"]}
