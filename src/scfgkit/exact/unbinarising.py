"""Turns derivations of moves and hooks back into derivations of whole rules, as the other searches leave them."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.string import memset
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.exact.budget import Budget
from cython.cimports.scfgkit.exact.graph import Graph
from cython.cimports.scfgkit.exact.listing import Lister, TreePtr
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.search.forest import Arc, ArcPtr, Hypothesis, HypothesisPtr, Stack, StackPtr, children_of

from scfgkit.errors import InputError
from scfgkit.model.model import DEEPEST_DERIVATION


def chart_of_best(graph: Graph, lister: Lister, matched: MatchedSentence) -> Chart:
    """A chart whose one cell has a hypothesis for each of the best derivations. The graph's last node is its root."""
    length = matched.sentence.length
    chart: Chart = Chart(length, 0)
    root = graph.nodes.back().shelf
    if root.count == 0:
        return chart
    found = lister.best_of(root.items[0]).found
    hypotheses: vector[HypothesisPtr] = vector[HypothesisPtr]()
    for tree in found:
        if tree.depth > DEEPEST_DERIVATION:
            raise InputError(f"a derivation is more than {DEEPEST_DERIVATION:,} rules deep; ask for a shorter list")
        gather(graph.budget, tree, address(hypotheses))
    stack = cast(StackPtr, memset(graph.budget.allocate(sizeof(Stack)), 0, sizeof(Stack)))
    stack.count = hypotheses.size()
    stack.hypotheses = cast(HypothesisPtr, graph.budget.allocate(stack.count * sizeof(Hypothesis)))
    for index in range(stack.count):
        stack.hypotheses[index] = hypotheses[index][0]
    chart.add_cell(0, length, stack.hypotheses.arcs.rule.label, 0, stack)
    return chart


@cython.cfunc
@cython.exceptval(-1, check=False)
def gather(budget: Budget, tree: TreePtr, hypotheses: cython.pointer[vector[HypothesisPtr]]) -> cython.int:
    """Append a hypothesis for each whole rule at the top of a tree."""
    move = tree.way.move
    first = hypotheses.size()
    for gap in range(move.shape.arity if tree.hypothesis == NULL else 0):
        gather(budget, tree.children[gap], hypotheses)
    if move.rule == NULL:
        return 0
    if tree.hypothesis == NULL:
        arc = cast(ArcPtr, budget.allocate(sizeof(Arc) + move.rule.arity * sizeof(HypothesisPtr)))
        arc[0] = Arc(tree.score, move.rule, NULL)
        for gap in range(move.rule.arity):
            child = hypotheses[0][first + gap]
            children_of(arc)[gap if move.shape == move.rule else move.rule.gap_order[gap]] = child
            arc.score -= child.score
        hypotheses.resize(first)
        tree.hypothesis = cast(HypothesisPtr, budget.allocate(sizeof(Hypothesis)))
        tree.hypothesis[0] = Hypothesis(tree.score, tree.item.state, 0, 0, arc)
    hypotheses.push_back(tree.hypothesis)
    return 0
