"""Reads the best translations out of a finished forest, with their features."""

from collections.abc import Iterator
from itertools import count

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.ngrams import UNKNOWN_WORD
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.lexicon import END_MARKER, START_MARKER
from cython.cimports.scfgkit.parse.rule_book import RuleBook
from cython.cimports.scfgkit.parse.scored_table import ScoredTable
from cython.cimports.scfgkit.parse.types import NO_TABLE
from cython.cimports.scfgkit.search.base import Search
from cython.cimports.scfgkit.search.forest import Arc, ArcPtr, Hypothesis, HypothesisPtr, StackPtr, children_of
from cython.cimports.scfgkit.search.kbest import DerivationPtr, KBest

from scfgkit.model.model import Model, Slot
from scfgkit.search.translation import Translation


@cython.final
@cython.cclass
class TranslationReader:
    """Valid until the rule book starts its next sentence."""

    search: Search  # owns the forest
    book: RuleBook
    model: Model
    kbest: KBest
    goal: Hypothesis
    # The derivation in hand.
    words: vector[cython.int]
    dense: vector[cython.double]
    sparse: dict[str, float]
    rule_count: cython.int
    copy_total: cython.double

    def __init__(self, search: Search, chart: Chart, is_distinct: bool) -> None:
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
        """Any label over the whole sentence will do, so the goal has an arc from every hypothesis there."""
        identity = self.book.new_template(1, 1)
        identity.symbols[0] = -1
        for index in range(cast(cython.int, chart.goal_cells.size()) - 1, -1, -1):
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
        self.dense.assign(sum([len(self.model.weights[name]) for name in self.model.dense]), 0)
        self.sparse = {}
        self.rule_count = 0
        self.copy_total = 0
        self.walk(self.kbest.derivation(children_of(derivation.arc)[0], derivation.ranks[0]))
        self.add_global_features()

        features = {}
        values = iter(self.dense)
        for name in self.model.dense:
            features[name] = tuple([next(values) for _ in self.model.weights[name]])
        features |= {name: (value,) for name, value in sorted(self.sparse.items())}
        text = " ".join([self.book.lexicon.spellings[word] for word in self.words if word > END_MARKER])
        return Translation(text, derivation.score, features)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def walk(self, derivation: DerivationPtr) -> cython.int:
        rule = derivation.arc.rule
        self.rule_count += 1
        if rule.table == NO_TABLE:
            self.copy_total += rule.copy_value
        else:
            table: ScoredTable = self.book.tables[rule.table]
            table.add_features(rule.packed, rule.arity, address(self.dense), self.sparse)
        for position in range(rule.length):
            symbol = rule.symbols[position]
            if symbol >= 0:
                self.words.push_back(symbol)
            else:
                self.walk(
                    self.kbest.derivation(children_of(derivation.arc)[-1 - symbol], derivation.ranks[-1 - symbol])
                )
        return 0

    def add_global_features(self) -> None:
        log10: cython.double = 0
        context: uint32_t = 0
        unknown: cython.int = 0
        markers: cython.int = 0
        for word in self.words:
            lm_id = self.book.lexicon.words[word].lm_id
            markers += word <= END_MARKER
            unknown += lm_id == UNKNOWN_WORD
            if word == START_MARKER:
                context = self.book.lm.sentence_start.right
            else:
                log10 += self.book.lm.advance(address(context), lm_id)
        if lm := self.model.language_model:
            self.add(lm.slot, lm.scale * log10)
            self.add(lm.unknown_slot, unknown)
        if penalty := self.model.word_penalty:
            self.add(penalty.slot, penalty.per_word * (self.words.size() - (0 if penalty.counts_markers else markers)))
        self.add(self.model.rule_penalty, self.rule_count)
        self.add(self.model.copy_rules.slot, self.copy_total)

    def add(self, slot: Slot | None, value: float) -> None:
        if slot is not None:
            self.dense[self.model.position(slot)] += value
