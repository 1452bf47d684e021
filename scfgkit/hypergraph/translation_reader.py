"""Reads a derivation out as a Translation: its text, its features, and a trace of its rules."""

from typing import Any

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.hypergraph.graph import Hypergraph
from cython.cimports.scfgkit.hypergraph.translation_reader import SubtreePtr
from cython.cimports.scfgkit.native.id_map import IdMap, intern
from cython.cimports.scfgkit.native.interrupts import poll_interrupts
from cython.cimports.scfgkit.scoring.feature_vector import FeatureVector
from cython.cimports.scfgkit.scoring.lexicon import END_MARKER
from cython.cimports.scfgkit.scoring.text_features import TextFeatures
from cython.cimports.scfgkit.scoring.types import TargetSidePtr

from scfgkit.derivations.references import RuleReferences
from scfgkit.derivations.translation import Translation, Words
from scfgkit.errors import InputError
from scfgkit.model.model import MAX_DERIVATION_DEPTH

# A few rules can double a derivation again and again, or make a language endless. docs/decoding.md lists these limits.
MAX_SYMBOLS = 1_000_000  # words and gaps in one derivation
MAX_LIST_SIZE = 1_000_000  # derivations in a list
MAX_LIST_SYMBOLS = 100_000_000  # words and gaps in a whole list
# Finding or drawing a derivation recurses once for each rule, and for each piece of a binarised one.
MAX_NESTING = cython.declare(cython.int, 2 * MAX_DERIVATION_DEPTH)


def check_size(symbols: float) -> None:
    if symbols > MAX_SYMBOLS:
        raise InputError(f"a derivation has more than {MAX_SYMBOLS:,} words and gaps, which is the limit")


def too_deep() -> InputError:
    return InputError(f"a derivation is more than {MAX_NESTING:,} rules and pieces of rules deep, which is the limit")


def check_list_size(symbols: float) -> None:
    if symbols > MAX_LIST_SYMBOLS:
        raise InputError(f"the list would have more than {MAX_LIST_SYMBOLS:,} words and gaps; ask for a shorter list")


class DerivationReader:
    def __init__(self, graph: Hypergraph) -> None:
        self.graph = graph
        self.text = TextFeatures(graph.model, graph.rules.lexicon)
        self.references = RuleReferences(graph.model.tables)
        self.reference_ids: IdMap
        self.rule_features = FeatureVector(graph.rules.lexicon.features)
        self.features = FeatureVector(graph.rules.lexicon.features)
        self.words = vector[cython.int]()
        self.trace = vector[cython.int]()
        self.pending = vector[SubtreePtr]()

    def translation(self, whole: SubtreePtr) -> object:
        """The Translation of a derivation of the goal, whose size the caller has checked."""
        self.features.clear()
        self.words.clear()
        self.trace.clear()
        self.pending.clear()
        self.push_rules(whole)
        self.add_rules(self.pending[0], 1)
        self.add_words(whole)
        if self.graph.scores_text:
            self.text.add_text(self.words.data(), self.words.size(), self.features)
        spellings = self.graph.rules.lexicon.spellings
        words = [spellings[word] for word in self.words if word > END_MARKER]
        trace: bytes = cast(cython.p_char, self.trace.data())[: self.trace.size() * sizeof(cython.int)]
        features, traces = self.features.by_name(), [(self.references, trace)]
        return Translation(" ".join(words), whole.score, features, _traces=traces, _words=Words((), words))

    def push_rules(self, tree: SubtreePtr) -> cython.int:
        """Push the nearest subtrees below this one that apply a rule, skipping the pieces of a binarised one."""
        for gap in range(tree.side.arity):
            if tree.children[gap].side.rule == NULL:
                self.push_rules(tree.children[gap])
            else:
                self.pending.push_back(tree.children[gap])
        return 0

    def add_rules(self, tree: SubtreePtr, depth: cython.int) -> cython.int:
        """Add the features and trace of a subtree's rules. Each counts once, however often its text is used."""
        poll_interrupts()
        if self.graph.is_cyclic and depth > MAX_DERIVATION_DEPTH:
            raise InputError(f"a derivation is more than {MAX_DERIVATION_DEPTH:,} rules deep; ask for a shorter list")
        rule = tree.side.rule
        self.graph.rules.add_features(rule, self.features)
        if not self.graph.scores_text:
            self.text.add_word_penalty(rule.symbols, rule.length, self.features)
        self.trace.push_back(self.reference(rule))
        first = self.pending.size()
        self.push_rules(tree)
        for gap in range(rule.arity):
            place = gap
            if tree.side != rule and not tree.side.extends_piece:  # the exact search puts the children in target order
                place = 0
                while rule.gap_order[place] != gap:
                    place += 1
            self.add_rules(self.pending[first + place], depth + 1)
        self.pending.resize(first)
        return 0

    def add_words(self, tree: SubtreePtr) -> cython.int:
        side, first = tree.side, self.pending.size()
        if side.extends_piece:
            side = side.rule
            self.push_rules(tree)
        for position in range(side.length):
            gap = -1 - side.symbols[position]
            if gap < 0:
                self.words.push_back(side.symbols[position])
            else:
                self.add_words(self.pending[first + gap] if tree.side.extends_piece else tree.children[gap])
        self.pending.resize(first)
        return 0

    def reference(self, rule: TargetSidePtr) -> cython.int:
        """A rule's number among the references."""
        count: cython.int = self.reference_ids.count
        number = intern(address(self.reference_ids), cast(cython.size_t, rule), count)
        if number == count:
            self.rule_features.clear()
            self.graph.rules.add_features(rule, self.rule_features)
            where: Any = self.graph.rules.address_of(rule)
            self.references.entries.append((where, self.rule_features.score()))
        return number
