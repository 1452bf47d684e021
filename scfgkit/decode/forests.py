"""The hypergraphs that no language model has pruned: the plain parse, and forced decoding."""

import sys
from collections.abc import Callable
from dataclasses import replace

from scfgkit.decode.plan import choose_parser
from scfgkit.hypergraph.graph import Hypergraph
from scfgkit.inputs.lattice import Lattice
from scfgkit.log import logger
from scfgkit.model.model import MAX_DERIVATION_DEPTH, Model
from scfgkit.model.tables import with_sentence_grammars
from scfgkit.model.unary import EndlessLoopError, UnaryOrder
from scfgkit.parse.matched import NO_LOOPS, MatchedSentence
from scfgkit.parse.parsing import ParserVariant, Result, sharing_if_needed
from scfgkit.scoring.rule_cache import RuleCache
from scfgkit.search.exhaustive import ExhaustiveSearch
from scfgkit.search.forced.given_target import GivenTarget
from scfgkit.search.forced.search import ForcedSearch


def parsed_graph(cache: RuleCache, lattice: Lattice, rule_limit: int, memory: int) -> Hypergraph:
    return _parse(cache, lattice, ExhaustiveSearch.run, rule_limit, memory)


def count_parses(cache: RuleCache, lattice: Lattice) -> int:
    try:
        return _parse(cache, lattice, ExhaustiveSearch.count)
    except EndlessLoopError:
        if not cache.model.cuts_cycles:
            raise
    logger.warning("the count leaves out the rules with an empty source side, which make it endless")
    return count_parses(RuleCache(replace(cache.model, applies_insertions=False)), lattice)


class Forcer:
    """Forces pairs under one model. It keeps a rule cache between them, which has no table limit and no LM."""

    def __init__(self, model: Model, unary: UnaryOrder | None = None) -> None:
        self._model, self._unary = model, unary
        self._idle: list[RuleCache] = []  # A cache is taken out while it is in use, so threads need no lock.

    def graph(self, lattice: Lattice, target: list[str], memory: int) -> tuple[Hypergraph, list[int]]:
        """The derivations that write `target`, and the positions of the target words that are in no matching rule."""
        if lattice.grammars:
            forcer = Forcer(with_sentence_grammars(self._model, lattice.grammars))
            return forcer.graph(replace(lattice, grammars=[]), target, memory)
        try:
            cache = self._idle.pop()
        except IndexError:
            tables = tuple(replace(table, table_limit=0) for table in self._model.tables)
            cache = RuleCache(
                replace(self._model, tables=tables, language_models=(), word_penalty=None), unary=self._unary
            )
        matched = MatchedSentence(cache, lattice)
        # An iteration that writes a word uses up some of the target, so only a loop that writes nothing needs more.
        iterations = (len(target) + 1) * len(cache.unary.loops)
        matched.max_loop_iterations = min(iterations, MAX_DERIVATION_DEPTH // (cache.unary.depth + 1))
        given = GivenTarget(matched, target)
        given.filter_rules()

        def run() -> Hypergraph:
            graph = Hypergraph(matched.rules, self._model, True, memory)
            return ForcedSearch(matched, graph, given).run(_parser_for(matched))

        result = sharing_if_needed(matched, run), given.unwritten()
        self._idle[:] = [cache]
        return result


def _parse(
    cache: RuleCache,
    lattice: Lattice,
    method: Callable[[ExhaustiveSearch, ParserVariant], Result],
    rule_limit: int = 0,
    memory: int = sys.maxsize,
) -> Result:
    matched = MatchedSentence(cache, lattice)
    matched.max_loop_iterations = NO_LOOPS

    def run() -> Result:
        graph = Hypergraph(matched.rules, matched.rules.model, False, memory)
        return method(ExhaustiveSearch(matched, graph, rule_limit), _parser_for(matched))

    return sharing_if_needed(matched, run)


def _parser_for(matched: MatchedSentence) -> ParserVariant:
    return choose_parser(matched.rules.model, matched.rules.unary)[0]
