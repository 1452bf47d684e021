"""Explains why a sentence has no translation, and notices when only the span limit leaves a sentence to glue."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from scfgkit.decode.forests import Forcer
from scfgkit.decode.plan import choose_parser
from scfgkit.derivations.steps import Span
from scfgkit.errors import InputError, NoParseError
from scfgkit.inputs.entry_index import EntryIndex
from scfgkit.inputs.lattice import Lattice
from scfgkit.log import logger
from scfgkit.model.goal import own_goal, with_goal
from scfgkit.model.model import SENTENCE_END, SENTENCE_START, Model, Table
from scfgkit.model.unary import UnaryOrder
from scfgkit.parse.matched import MatchedSentence
from scfgkit.parse.parsing import parse
from scfgkit.parse.recogniser import Recogniser
from scfgkit.rules.declarations import unescaped
from scfgkit.rules.records import MARK
from scfgkit.scoring.rule_cache import RuleCache
from scfgkit.search.forced.unreachable import listed, shortened
from scfgkit.store.unpacker import patterns_of

if TYPE_CHECKING:
    from scfgkit.decode.next_words import Departure, Predictor

NO_PARSE = "the grammar has no parse for this sentence"
LIMIT_NAMES = {"table_limit": "the table limit (--table-limit)", "max_span": "the span limit (--max-span)"}
MAX_SMALL_GRAMMAR_RULES = 20_000
MAX_SMALL_HAND_WRITTEN_RULES = 100_000  # as stored; one rule with options becomes many
MAX_SHOWN_EXPECTED = 10
MAX_SPLITS = 20_000_000  # of a span into two, in the parses that ignore the span limit; 490 words have that many
MAX_CHECKED_SENTENCES = 20
MAX_UNLIMITED_FORCED_WORDS = 40  # Without the span limit, forcing can take the sixth power of the length.


class Diagnosis:
    """Finds why a model has no translation for a sentence."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._caches: dict[tuple[str, ...], RuleCache] = {}  # by the limits that are lifted

    def cause(self, cache: RuleCache, lattice: Lattice) -> str:
        tables: list[Any] = [*self._model.tables, *[self._model.sentence_tables] * bool(lattice.grammars)]
        limits_spans = any(0 < table.max_span < lattice.last_node + 2 for table in tables)
        spans = ["max_span"] if limits_spans and _splits(lattice) <= MAX_SPLITS else []
        limits = ["table_limit"] * any(table.table_limit for table in tables) + spans

        words = self._unreadable_words(MatchedSentence(self._without(spans, cache), lattice), lattice)
        if words and lattice.is_plain and not self._model.copy_rules.values:  # then every parse would need them
            return f"{NO_PARSE}: {words}"
        recognised = _recognise(cache, lattice)
        # A beam search falls back on one that keeps every label, so only these three limits can lose every parse.
        if recognised.has_parse and lattice.arcs:
            return _pruned_by(["the rule limit (--rule-limit)"])
        if limits and lattice.arcs and _recognise(self._without(limits, cache), lattice).has_parse:
            alone = ([name] for name in limits if _recognise(self._without([name], cache), lattice).has_parse)
            return _pruned_by([LIMIT_NAMES[name] for name in next(alone, limits)])
        within = " within the span limit" if limits_spans and not spans else ""
        return f"{NO_PARSE}{within}: {words or self._pieces(recognised.top_labels, lattice)}"

    def located(
        self, cause: str, text: str, lattice: Lattice, read: Callable[[str], Lattice], entries: EntryIndex | None
    ) -> NoParseError:
        """The error for a `cause`. With a small grammar, it also says where the text goes wrong."""
        model = self._model
        limit = MAX_SMALL_HAND_WRITTEN_RULES if own_goal(model.tables) else MAX_SMALL_GRAMMAR_RULES
        is_small = model.rule_count <= limit
        is_known = is_small and not (model.copy_rules.values or lattice.grammars)
        if not (found := self.predictor.departure(text, lattice, read, entries) if is_known else None):
            return NoParseError(cause)
        if model.goal:  # Without one, nearly any word of the table is expected.
            cause = f"{cause}; {_expectation(found, self.predictor.open_labels)}"
        error = NoParseError(cause)
        error.position, error.expected = found.position, tuple(found.outlook.expected)
        return error

    @cached_property
    def predictor(self) -> "Predictor":
        from scfgkit.decode.next_words import Predictor  # Importing it would slow every start.

        return Predictor(self._model)

    def span_limit_hides(self, unary: UnaryOrder, lattice: Lattice, target: list[str], memory: int) -> bool:
        """Whether `target` can be reached without the span limit. Only small grammars and sentences are tried."""
        tables = self._model.tables
        is_small = self._model.rule_count <= MAX_SMALL_GRAMMAR_RULES
        limits_spans = any(0 < table.max_span < lattice.last_node + 2 for table in tables)
        if not (is_small and limits_spans) or lattice.last_node > MAX_UNLIMITED_FORCED_WORDS:
            return False
        model = replace(self._model, tables=tuple(replace(table, max_span=0) for table in tables))
        try:
            return Forcer(model, unary).graph(lattice, target, memory)[0].has_parse
        except InputError:
            return False

    def _without(self, limits: Collection[str], cache: RuleCache) -> RuleCache:
        """A cache for the model with these limits of its tables lifted."""
        if limits and tuple(limits) not in self._caches:
            lifted: dict[str, Any] = dict.fromkeys(limits, 0)
            tables = tuple(replace(table, **lifted) for table in self._model.tables)
            model = replace(self._model, tables=tables, sentence_tables=replace(self._model.sentence_tables, **lifted))
            self._caches[tuple(limits)] = RuleCache(model, unary=cache.unary)
        return self._caches.get(tuple(limits), cache)

    def _unreadable_words(self, matched: MatchedSentence, lattice: Lattice) -> str:
        """A message about the input words that no rule reads, or "" if there are none."""
        if (declared := self._model.inputs.declared) and not (lattice.is_plain and len(lattice.endings) == 1):
            return ""  # A word may be skipped or divided.
        vocabulary = None if lattice.grammars else self._vocabulary
        unmatched = dict.fromkeys(matched.unknown_words())
        if markers := [repr(word) for word in unmatched if word in (SENTENCE_START, SENTENCE_END)]:
            return f"the decoder adds the sentence markers itself, so remove {' and '.join(markers)} from the input"
        unknown = [repr(word) for word in unmatched if vocabulary is None or word.encode() not in vocabulary]
        kind = "no rule fits the word" if vocabulary is None else "unknown word"
        ending = ", where no wildcard fits" if declared and declared.has_wildcards else ""
        return f"{kind}{'s' * (len(unknown) > 1)} {listed(unknown)}{ending}" if unknown else ""

    def _pieces(self, labels: dict[Span, str], lattice: Lattice) -> str:
        pieces = _maximal([span for span in labels if 0 <= span[0] < span[1] <= lattice.last_node])
        if pieces == [(0, lattice.last_node)]:
            wanted = f"the goal {self._model.goal}" if self._model.goal else "a whole sentence"
            return f"it parses as {labels[pieces[0]]}, but not as {wanted}"
        shown = [f"{_text(lattice, span)} ({labels[span]})" for span in pieces]
        return f"the longest pieces that parse are {listed(shown)}" if shown else "no part parses"

    @cached_property
    def _vocabulary(self) -> set[bytes] | None:
        """The source words of a small grammar. A store has no list of them, so they are collected from its patterns."""
        stores = [table.store for table in self._model.tables]
        if sum(store.manifest.patterns for store in stores) > MAX_SMALL_GRAMMAR_RULES:
            return None
        return {word for store in stores for key in patterns_of(store) for word in key.replace(MARK, b"").split(b" ")}


class SpanLimitCheck:
    """Warns once when glue pieces together a sentence that a small grammar's own rules would cover."""

    def __init__(self, model: Model, unary: UnaryOrder) -> None:
        self._model, self._unary = model, unary
        is_small = model.rule_count <= MAX_SMALL_GRAMMAR_RULES
        self._splits_left = MAX_SPLITS if model.has_default_limits and is_small else 0

    @property
    def is_active(self) -> bool:
        return self._splits_left > 0

    def check(self, lattice: Lattice) -> None:
        length = lattice.last_node
        if length <= Table.max_span or not lattice.is_plain or lattice.grammars or _splits(lattice) > self._splits_left:
            return
        self._splits_left -= max(_splits(lattice), MAX_SPLITS // MAX_CHECKED_SENTENCES)
        if _recognise(self._without_glue, lattice).has_parse:
            self._splits_left = 0
            logger.warning(
                "the grammar's own rules cover a sentence of %d words, but the span limit is %d, so glue has pieced it "
                "together; give --max-span 0, or --no-glue",
                length,
                Table.max_span,
            )

    @cached_property
    def _without_glue(self) -> RuleCache:
        model = with_goal(replace(self._model, language_models=(), own_features=()), None, False)
        return RuleCache(model, unary=self._unary)


def _recognise(cache: RuleCache, lattice: Lattice) -> Recogniser:
    matched = MatchedSentence(cache, lattice)
    recogniser = Recogniser(matched)
    parse(matched, recogniser, 0, choose_parser(matched.rules.model, matched.rules.unary, only_best=True)[0])
    return recogniser


def _splits(lattice: Lattice) -> int:
    return math.comb(lattice.last_node + 1, 3)


def _pruned_by(limits: list[str]) -> str:
    them = "them" if len(limits) > 1 else "it"
    return f"every parse of this sentence was pruned away by {' and '.join(limits)}; raise {them}, or set {them} to 0"


def _expectation(departure: "Departure", labels: Collection[str]) -> str:
    tokens, position, outlook = departure
    names = [each if each in labels else repr(each) for each in outlook.expected]
    if len(names) > MAX_SHOWN_EXPECTED:
        names[MAX_SHOWN_EXPECTED - 1 :] = [f"one of {len(names) - MAX_SHOWN_EXPECTED + 1:,} more"]
    *others, last = [*names, *["the end"] * outlook.can_end]
    place = f"after {shortened(tokens[:position], 3)!r}" if position else "at the start"
    found = f"token {position + 1} is {tokens[position]!r}" if position < len(tokens) else "the sentence ends"
    return f"{place} it expects {', '.join(others)}{' or ' * bool(others)}{last}, but {found}"


def _maximal(spans: list[Span]) -> list[Span]:
    """The spans that lie in no other, the longest first."""
    outer: list[Span] = []
    for start, end in sorted(spans, key=lambda span: (span[0], -span[1])):
        if not outer or end > outer[-1][1]:
            outer.append((start, end))
    return sorted(outer, key=lambda span: span[0] - span[1])


def _text(lattice: Lattice, span: Span) -> str:
    if lattice.written:
        return repr(unescaped(shortened(lattice.written[span[0] : span[1]], 4)))
    if not lattice.is_plain:
        return f"the nodes {span[0]} to {span[1]}"
    return repr(shortened([arc.word for arc in lattice.arcs[span[0] : span[1]]], 4))
