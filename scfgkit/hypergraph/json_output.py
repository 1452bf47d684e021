"""A hypergraph as JSON, in the format that docs/derivations.md gives."""

import json
from typing import Any

import cython
from cython import NULL
from cython.cimports.scfgkit.hypergraph.edge_features import EdgeFeatures
from cython.cimports.scfgkit.hypergraph.graph import NO_LABEL, Hypergraph, tails_of
from cython.cimports.scfgkit.native.interrupts import check_interrupts
from cython.cimports.scfgkit.scoring.feature_vector import FeatureVector
from cython.cimports.scfgkit.scoring.types import PART_BREAK

from scfgkit.derivations.references import RuleReferences
from scfgkit.derivations.steps import side_text
from scfgkit.derivations.written_rules import shown
from scfgkit.rules.declarations import unescaped


def graph_as_json(graph: Hypergraph) -> str:
    features: EdgeFeatures = EdgeFeatures(graph)
    values: FeatureVector = FeatureVector(graph.rules.lexicon.features)
    spellings = graph.rules.lexicon.spellings
    if graph.model.inputs.declared:
        spellings = list(map(unescaped, spellings))
    rule_numbers: dict[Any, int] = {}
    nodes = []
    head: cython.int
    for head, item in enumerate(graph.items()):
        check_interrupts()
        edges = []
        edge = graph.vertices[head].edges
        while edge < graph.vertices[head].edges_end:
            bundle = graph.bundles[edge.bundle]
            for rank in range(bundle.count):
                side = bundle.rules[rank].side
                values.clear()
                features.add_rule(side, values)
                features.add_text(head, edge, side, values)
                rule = None if side.rule == NULL else graph.rules.address_of(side.rule)
                if item is None and graph.vertices[head].item.label != NO_LABEL:
                    rule = None  # An auxiliary rule is a piece of a written one.
                edges.append(
                    {
                        "tails": [tail for tail in tails_of(edge)[: bundle.arity]],  # noqa: C416 - a C array
                        "target": [_symbol(symbol, spellings) for symbol in side.symbols[: side.length]],
                        "rule": None if rule is None else rule_numbers.setdefault(rule, len(rule_numbers)),
                        "score": bundle.rules[rank].score,
                        "features": {name: each for name, each in values.by_name().items() if any(each)},
                    }
                )
            edge = graph.next_edge(edge)
        label, span, _ = item or (None, None, None)
        nodes.append(json.dumps({"label": label, "span": span, "edges": edges}, ensure_ascii=False))
    rules = [
        {"lhs": rule.lhs, "source": side_text(rule.source), "target": side_text(rule.target)}
        for rule in map(shown, RuleReferences(graph.model.tables).rules(list(rule_numbers)))
    ]
    return '{"rules": ' + json.dumps(rules, ensure_ascii=False) + ',\n"nodes": [\n' + ",\n".join(nodes) + "]}\n"


@cython.cfunc
def _symbol(symbol: cython.int, spellings: list[str]) -> object:
    """A word, the index of a tail, or None between two parts."""
    if symbol >= 0:
        return spellings[symbol]
    return None if symbol == PART_BREAK else -1 - symbol
