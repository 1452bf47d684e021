"""Reads the best translations out of a finished forest, with their features."""

from collections.abc import Iterator
from itertools import count

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.lexicon import END_MARKER
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.rule_book import RuleBook
from cython.cimports.scfgkit.parse.scored_table import ScoredTable
from cython.cimports.scfgkit.parse.sentence import Sentence
from cython.cimports.scfgkit.parse.types import NO_TABLE
from cython.cimports.scfgkit.search.base import Search
from cython.cimports.scfgkit.search.forest import Arc, ArcPtr, Hypothesis, HypothesisPtr, StackPtr, children_of
from cython.cimports.scfgkit.search.kbest import DerivationPtr, KBest

from scfgkit.errors import InputError
from scfgkit.model.model import Model, Slot
from scfgkit.search.translation import Translation

MAX_SYMBOLS = 1_000_000  # targets that repeat a gap can double the text with each rule


@cython.final
@cython.cclass
class TranslationReader:
    """Valid until the rule book starts its next sentence."""

    search: Search  # owns the forest
    sentence: Sentence
    book: RuleBook
    model: Model
    kbest: KBest
    goal: Hypothesis
    # The derivation in hand.
    words: vector[cython.int]
    symbols_left: cython.int
    dense: vector[cython.double]
    sparse: dict[str, float]
    copy_count: cython.int
    copy_total: cython.double

    def __init__(self, matched: MatchedSentence, search: Search, chart: Chart, is_distinct: bool) -> None:
        self.sentence = matched.sentence
        self.search = search
        self.book = search.book
        self.model = search.book.model
        self.kbest = KBest(is_distinct)
        self.add_goal(chart)

    def __iter__(self) -> Iterator[Translation]:
        """The best first."""
        for rank in count():
            if (translation := self.translation(rank)) is None:
                return
            yield translation

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_goal(self, chart: Chart) -> cython.int:
        """The goal has an arc from each hypothesis over the whole sentence that has a fitting label."""
        identity = self.book.new_template(1, 1)
        identity.symbols[0] = -1
        for index in range(cast(cython.int, chart.goal_cells.size()) - 1, -1, -1):
            if not self.book.is_goal(chart.goal_cells[index].label):
                continue
            stack = cast(StackPtr, chart.goal_cells[index].content)
            for rank in range(stack.count - 1, -1, -1):
                arc = cast(ArcPtr, self.kbest.arena.allocate(sizeof(Arc) + sizeof(HypothesisPtr)))
                arc[0] = Arc(0, identity, self.goal.arcs)
                children_of(arc)[0] = stack.hypotheses + rank
                self.goal.arcs = arc
        return 0

    def translation(self, rank: int) -> Translation | None:
        derivation = self.kbest.derivation(address(self.goal), rank)
        if derivation == NULL:
            return None
        self.words.clear()
        self.symbols_left = MAX_SYMBOLS
        self.dense.assign(sum([len(self.model.weights[name]) for name in self.model.dense]), 0)
        self.sparse = {}
        self.copy_count = 0
        self.copy_total = 0
        whole = self.child(derivation, 0)
        self.add_rules(whole)
        self.add_words(whole)
        self.add_global_features()

        features = {}
        values = iter(self.dense)
        for name in self.model.dense:
            features[name] = tuple([next(values) for _ in self.model.weights[name]])
        for name, value in sorted(self.sparse.items()):  # a rule or an arc may name a dense feature too
            first, *others = features.get(name, (0.0,))
            features[name] = (first + value, *others)
        text = " ".join([self.book.lexicon.spellings[word] for word in self.words if word > END_MARKER])
        return Translation(text, derivation.score, features)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_rules(self, derivation: DerivationPtr) -> cython.int:
        """A rule counts once, however often the text that it makes is used."""
        rule = derivation.arc.rule
        self.sentence.add_features(rule.path, self.sparse)
        if rule.table == NO_TABLE:
            self.copy_count += 1
            self.copy_total += rule.copy_value
        else:
            table: ScoredTable = self.book.tables[rule.table]
            table.add_features(rule.packed, rule.arity, address(self.dense), self.sparse)
        for gap in range(rule.arity):
            self.add_rules(self.child(derivation, gap))
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_words(self, derivation: DerivationPtr) -> cython.int:
        rule = derivation.arc.rule
        self.symbols_left -= rule.length
        if self.symbols_left < 0:
            raise InputError(f"a translation has more than {MAX_SYMBOLS:,} words and gaps")
        for position in range(rule.length):
            if rule.symbols[position] >= 0:
                self.words.push_back(rule.symbols[position])
            else:
                self.add_words(self.child(derivation, -1 - rule.symbols[position]))
        return 0

    @cython.cfunc
    @cython.exceptval(check=True)
    def child(self, derivation: DerivationPtr, gap: cython.int) -> DerivationPtr:
        return self.kbest.derivation(children_of(derivation.arc)[gap], derivation.ranks[gap])

    def add_global_features(self) -> None:
        for lm in self.model.language_models:
            log10, unknown = lm.ngrams.score_text([self.book.lexicon.lm_spellings[word] for word in self.words])
            self.add(lm.slot, lm.scale * log10)
            self.add(lm.unknown_slot, unknown)
        if penalty := self.model.word_penalty:
            count = sum([penalty.counts_markers or word > END_MARKER for word in self.words])
            self.add(penalty.slot, penalty.per_word * count)
        self.add(self.model.copy_rules.rule_penalty, self.copy_count)
        self.add(self.model.copy_rules.slot, self.copy_total)

    def add(self, slot: Slot | None, value: float) -> None:
        if slot is not None:
            self.dense[self.model.position(slot)] += value
