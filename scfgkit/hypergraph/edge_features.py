"""A hyperedge's share of each feature, and their expectations. The shares in a derivation sum to its features."""

import cython
from cython import NULL, address, cast
from cython.cimports.libc.math import exp
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.hypergraph.graph import HyperedgePtr, Hypergraph, tails_of
from cython.cimports.scfgkit.hypergraph.inside_outside import Outside
from cython.cimports.scfgkit.lm.ngrams import UNKNOWN_WORD
from cython.cimports.scfgkit.lm.states import LmScorer, LmState
from cython.cimports.scfgkit.native.interrupts import check_interrupts
from cython.cimports.scfgkit.scoring.feature_vector import FeatureVector
from cython.cimports.scfgkit.scoring.lexicon import START_MARKER
from cython.cimports.scfgkit.scoring.text_features import TextFeatures
from cython.cimports.scfgkit.scoring.types import PART_BREAK, TargetSidePtr, is_part_of_piece, occurrences


class EdgeFeatures:
    """A search combines several language models into one, so here each of them scores the hyperedges again."""

    def __init__(self, graph: Hypergraph) -> None:
        self.graph = graph
        self.text = TextFeatures(graph.model, graph.rules.lexicon)
        self.scorers = [LmScorer(lm.ngrams) for lm in graph.model.language_models] if graph.scores_text else []
        self.first_parts = vector[cython.int](1, 0)
        for vertex in range(graph.goal if self.scorers else 0):
            self.first_parts.push_back(self.first_parts.back() + graph.first_side(vertex).breaks + 1)
        self.states = vector[vector[LmState]](len(self.scorers), vector[LmState](self.first_parts.back() + 1))

    def add_rule(self, side: TargetSidePtr, totals: FeatureVector) -> cython.int:
        """Add the values that count once for each use of a rule."""
        if side.rule != NULL:
            self.graph.rules.add_features(side.rule, totals)
        return 0 if self.graph.scores_text else self.text.add_word_penalty(side.symbols, side.length, totals)

    def add_text(self, head: cython.int, edge: HyperedgePtr, side: TargetSidePtr, totals: FeatureVector) -> cython.int:
        """Add the values that count each time the head's text stands in the translation. Call it for the tails first.

        All derivations of a vertex have one LM state: the search recombined by state, or they write the same words.
        """
        if not self.graph.scores_text:
            return 0
        scorer: LmScorer
        for index, scorer in enumerate(self.scorers):
            states = self.states[index].data()
            state: LmState = LmState(0, 0)
            own_part = self.first_parts[head]
            part: cython.int = 0
            log10: cython.double = 0
            unknown: cython.int = 0
            for position in range(side.length):
                symbol = side.symbols[position]
                if symbol == PART_BREAK:
                    states[own_part], state = state, LmState(0, 0)
                    own_part += 1
                elif symbol < 0:
                    first = self.first_parts[tails_of(edge)[-1 - symbol]]
                    log10 += scorer.join(address(state), states[first + part * is_part_of_piece(side, symbol)])
                    part += is_part_of_piece(side, symbol)
                elif symbol == START_MARKER and position == 0:
                    state = scorer.sentence_start
                else:
                    word = scorer.model.word_id(self.graph.rules.lexicon.lm_spellings[symbol] or b"<s>")
                    log10 += scorer.append(address(state), word)
                    unknown += word == UNKNOWN_WORD
            states[own_part] = state
            lm = self.graph.model.language_models[index]
            totals.add_named(lm.slot, lm.scale * log10)
            totals.add_named(lm.unknown_slot, unknown)
        return self.text.add_word_penalty(side.symbols, side.length, totals)


def expected_features(outside: Outside) -> dict[str, tuple[float, ...]]:
    inside, graph = outside.inside, outside.inside.graph
    features: EdgeFeatures = EdgeFeatures(graph)
    totals: FeatureVector = FeatureVector(graph.rules.lexicon.features)
    own: FeatureVector = FeatureVector(graph.rules.lexicon.features)
    for number in range(graph.bundles.size()):
        for rank in range(graph.bundles[number].count if outside.of_bundle[number].total else 0):
            own.clear()
            features.add_rule(graph.bundles[number].rules[rank].side, own)
            totals.add_vector(own, outside.expected_count(number, rank))
    copies = expected_copies(outside) if graph.scores_text else vector[cython.double]()
    for head in range(copies.size()):
        check_interrupts()
        edge = graph.vertices[head].edges
        while copies[head] and edge < graph.vertices[head].edges_end:
            own.clear()
            features.add_text(head, edge, graph.bundles[edge.bundle].rules.side, own)
            totals.add_vector(own, copies[head] * exp(inside.of_edge(edge) - inside.of_vertex[head]))
            edge = graph.next_edge(edge)
    return totals.by_name()


@cython.cfunc
def expected_copies(outside: Outside) -> vector[cython.double]:
    """How often each vertex's text stands in the translation: its posterior, unless a target repeats or omits a gap."""
    inside, graph = outside.inside, outside.inside.graph
    copies: vector[cython.double] = vector[cython.double](graph.vertices.size())
    copies[copies.size() - 1] = 1
    for head in range(cast(cython.int, copies.size()) - 1, -1, -1):
        edge = graph.vertices[head].edges
        while copies[head] and edge < graph.vertices[head].edges_end:
            side = graph.bundles[edge.bundle].rules.side  # where the text is scored, a bundle has one rule
            through = copies[head] * exp(inside.of_edge(edge) - inside.of_vertex[head])
            for gap in range(side.arity):
                copies[tails_of(edge)[gap]] += through * occurrences(side, gap)
            edge = graph.next_edge(edge)
    return copies
