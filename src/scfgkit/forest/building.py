"""Builds the hypergraph of an input. Each has a rule book of its own, and so outlasts the decoder's next sentence."""

from dataclasses import replace

from scfgkit.decode.translating import match
from scfgkit.errors import ConfigError, InputError
from scfgkit.forest.filling import ForestFiller
from scfgkit.forest.forcing import ForcedFiller
from scfgkit.forest.given_target import GivenTarget
from scfgkit.forest.hypergraph import Hypergraph
from scfgkit.inputs.lattice import Lattice
from scfgkit.model.insertions import refuse_insertions
from scfgkit.model.model import Model
from scfgkit.model.tables import with_sentence_grammars
from scfgkit.model.unary import UnaryOrder
from scfgkit.parse.matched import MatchedSentence
from scfgkit.parse.rule_book import RuleBook


def free_graph(model: Model, unary: UnaryOrder, lattice: Lattice, rule_limit: int, memory: int) -> Hypergraph:
    model = _model_for(model, lattice, rule_limit)
    graph = Hypergraph(_matched(model, unary, lattice), model, memory)
    ForestFiller(graph).fill_all()
    return graph


def forced_graph(
    model: Model, unary: UnaryOrder, lattice: Lattice, target: list[str], memory: int
) -> tuple[Hypergraph, list[int]]:
    """Also returns the positions of the target words that are in no matching rule."""
    model = _model_for(model, lattice, 0)
    tables = tuple(replace(table, table_limit=0) for table in model.tables)
    matched = _matched(replace(model, tables=tables, language_models=(), word_penalty=None), unary, lattice)
    given = GivenTarget(matched, target)
    given.sift_rules()
    graph = Hypergraph(matched, model, memory)
    ForcedFiller(graph, given).fill_all()
    return graph, given.unwritten()


def _model_for(model: Model, lattice: Lattice, rule_limit: int) -> Model:
    if lattice.grammars:
        model = with_sentence_grammars(model, lattice.grammars)
    refuse_insertions(model, "a forest or forced decoding", InputError if lattice.grammars else ConfigError)
    return replace(model, limits=replace(model.limits, rule_limit=rule_limit))


def _matched(model: Model, unary: UnaryOrder, lattice: Lattice) -> MatchedSentence:
    return match(RuleBook(model, unary=None if lattice.grammars else unary), replace(lattice, grammars=[]))[1]
