"""Says where a sentence leaves the grammar's language, and notices when only the span limit keeps it out."""

import math
from dataclasses import replace
from functools import cached_property

from scfgkit.decode.plan import choose_parser
from scfgkit.derivations.steps import Span
from scfgkit.inputs.lattice import Lattice
from scfgkit.log import logger
from scfgkit.model.goal import with_goal
from scfgkit.model.model import Model, Table
from scfgkit.model.unary import UnaryOrder
from scfgkit.parse.matched import MatchedSentence
from scfgkit.parse.parsing import parse
from scfgkit.parse.recogniser import Recogniser
from scfgkit.rules.records import MARK
from scfgkit.scoring.rule_cache import RuleCache
from scfgkit.store.unpacker import patterns_of

NO_PARSE = "the grammar has no parse for this sentence"
MOST_SHOWN = 5
SMALL_GRAMMAR = 20_000  # rules
MOST_STEPS = 20_000_000  # that all of a SpanWatch's parses may take, at worst
MOST_SENTENCES = 20  # that it parses


def top_labels(matched: MatchedSentence, rule_limit: int = 0) -> dict[Span, str]:
    recogniser = Recogniser(matched)
    parse(matched, recogniser, rule_limit, choose_parser(matched.rules.model, matched.rules.unary, only_best=True)[0])
    return recogniser.top_labels


class Diagnosis:
    """Finds why a model has no parse for a sentence."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def cause(self, cache: RuleCache, lattice: Lattice) -> str:
        matched = MatchedSentence(cache, lattice)
        vocabulary = None if lattice.grammars else self._vocabulary
        unmatched = dict.fromkeys(matched.unknown_words())
        if unknown := [repr(word) for word in unmatched if vocabulary is None or word.encode() not in vocabulary]:
            kind = "no rule fits the word" if vocabulary is None else "unknown word"
            return f"{NO_PARSE}: {kind}{'s' * (len(unknown) > 1)} {_listed(unknown)}"
        labels = top_labels(matched, self._model.limits.rule_limit)
        pieces = _longest([span for span in labels if 0 <= span[0] < span[1] <= lattice.last_node])
        if pieces == [(0, lattice.last_node)]:
            wanted = f"the goal {self._model.goal}" if self._model.goal else "a whole sentence"
            return f"{NO_PARSE}: it parses as {labels[pieces[0]]}, but not as {wanted}"
        shown = [f"{_text(lattice, span)} ({labels[span]})" for span in pieces]
        return f"{NO_PARSE}: " + (f"the longest pieces that parse are {_listed(shown)}" if shown else "no part parses")

    @cached_property
    def _vocabulary(self) -> set[bytes] | None:
        """The source words. A store has no list of them, so only a small one is read through."""
        stores = [table.store for table in self._model.tables]
        if sum(store.manifest.patterns for store in stores) > SMALL_GRAMMAR:
            return None
        return {word for store in stores for key in patterns_of(store) for word in key.replace(MARK, b"").split(b" ")}


class SpanWatch:
    """Warns once when glue pieces together a sentence that a small grammar's own rules would cover."""

    def __init__(self, model: Model, unary: UnaryOrder) -> None:
        self._model, self._unary = model, unary
        manifests = [table.store.manifest for table in model.tables]
        is_small = sum(manifest.rules for manifest in manifests) <= SMALL_GRAMMAR
        self._steps_left = MOST_STEPS if model.has_default_limits and is_small else 0

    @property
    def is_watching(self) -> bool:
        return self._steps_left > 0

    def note(self, lattice: Lattice) -> None:
        length = lattice.last_node
        if length <= Table.max_span or not lattice.is_plain or lattice.grammars:
            return
        steps = math.comb(length + 1, 3)
        if steps > self._steps_left:
            return
        self._steps_left -= max(steps, MOST_STEPS // MOST_SENTENCES)
        if (-1, length + 1) in top_labels(MatchedSentence(self._unglued, lattice)):
            self._steps_left = 0
            logger.warning(
                "the grammar's own rules cover a sentence of %d words, but the span limit is %d, so glue has pieced it "
                "together; give --max-span 0, or --no-glue",
                length,
                Table.max_span,
            )

    @cached_property
    def _unglued(self) -> RuleCache:
        model = with_goal(replace(self._model, language_models=(), own_features=()), None, False)
        return RuleCache(model, unary=self._unary)


def _longest(spans: list[Span]) -> list[Span]:
    """Those that lie in no other, the longest first."""
    outer: list[Span] = []
    for start, end in sorted(spans, key=lambda span: (span[0], -span[1])):
        if not outer or end > outer[-1][1]:
            outer.append((start, end))
    return sorted(outer, key=lambda span: span[0] - span[1])


def _text(lattice: Lattice, span: Span) -> str:
    if not lattice.is_plain:
        return f"the nodes {span[0]} to {span[1]}"
    words = [arc.word for arc in lattice.arcs[span[0] : span[1]]]
    return repr(" ".join(words if len(words) <= 9 else [*words[:4], "...", *words[-4:]]))


def _listed(items: list[str]) -> str:
    return ", ".join(items[:MOST_SHOWN]) + (f" and {len(items) - MOST_SHOWN} more" if len(items) > MOST_SHOWN else "")
