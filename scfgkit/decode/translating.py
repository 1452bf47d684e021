"""Decodes one input as its plan says: it matches the rules, parses and searches, and reads out the best derivations."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from scfgkit.decode.options import Options
from scfgkit.decode.plan import Plan, choose_plan, for_shared_prefixes
from scfgkit.derivations.translation import Translation
from scfgkit.errors import ConfigError, InputError
from scfgkit.files.sizes import parse_size
from scfgkit.hypergraph.graph import Hypergraph
from scfgkit.hypergraph.kbest import k_best
from scfgkit.hypergraph.translation_reader import MAX_LIST_SIZE
from scfgkit.inputs.lattice import Lattice
from scfgkit.model.model import Model
from scfgkit.parse.matched import MatchedSentence
from scfgkit.parse.parsing import sharing_if_needed
from scfgkit.scoring.rule_cache import RuleCache
from scfgkit.search.base import Search
from scfgkit.search.cube import CubeSearch
from scfgkit.search.exact.search import ExactSearch
from scfgkit.search.grouping.passes import TwoPassSearch
from scfgkit.search.grouping.schedule import Schedule
from scfgkit.search.grouping.search import GroupingSearch
from scfgkit.search.pruning import ONE_PER_LABEL, Pruning

BEAM_SEARCHES: dict[str, type[Search]] = {"grouping": GroupingSearch, "cube": CubeSearch}
# Where the search only estimates scores, this many extra derivations are scored again. It is a round number.
EXTRA_RESCORED = 500
TIE = 1e-9  # scores that differ by less are taken to differ only by rounding


class Outcome(NamedTuple):
    """What a worker sends back for a sentence."""

    translations: list[Translation]
    word_count: int
    unknown_words: list[str]
    forest_json: str = ""


def translate(
    cache: RuleCache, lattice: Lattice, options: Options, n: int, distinct: bool, plan: Plan | None = None
) -> Outcome:
    """`plan` is that of the cache's model and these options, if the caller has it."""
    matched = MatchedSentence(cache, lattice)
    if plan is None or lattice.grammars:
        plan = choose_plan(matched.rules.model, matched.rules.unary, options)
    if plan.search == "exact":
        found = _list_exactly(matched, plan, options, n, distinct)
    elif plan.search == "viterbi":
        found = k_best(CubeSearch(matched, ONE_PER_LABEL, False).run(0, plan.parser), 1, False)
        if found and n > 1 and plan.beam_plan:
            found = _keeping_first(found, _list_with_beams(matched, plan.beam_plan, n, distinct), n)
    else:
        found = _list_with_beams(matched, plan, n, distinct)
    if not lattice.arcs and not _defines_its_language(cache.model):  # glue must not insert words into a blank line
        found = [translation for translation in found if not translation.text]
    return Outcome(found, len(lattice.arcs), [] if cache.model.inputs.declared else matched.unknown_words())


def searched_graph(cache: RuleCache, lattice: Lattice, options: Options) -> Hypergraph:
    """All the derivations that the search keeps on its way to the best, scored by the whole model."""
    matched = MatchedSentence(cache, lattice)
    plan = choose_plan(matched.rules.model, matched.rules.unary, options)
    if plan.search == "exact":
        graph = _exact_search(matched, plan, options).run(keeps_all=True, uses_hooks=False)
        if graph.is_cyclic:
            raise InputError("a loop of rules that read no word makes this forest endless; ask for an n-best list")
        return graph
    if _needs_rescoring(matched.rules.model):
        raise ConfigError("only the exact search scores a whole forest rightly if rules repeat or omit a gap")
    plan = plan.beam_plan or plan
    return _search_with_beams(matched, plan, 1, lambda graph, n: k_best(graph, n, False), whole_forest=True)[1]


def _defines_its_language(model: Model) -> bool:
    """Whether glue and copying are off, as they are for a hand-written grammar and under --goal or --no-glue."""
    return not (model.cuts_cycles or model.copy_rules.values)


def _needs_rescoring(model: Model) -> bool:
    """Whether a beam search only estimates scores: it counts a gap's words once, however often the target has them."""
    return model.is_nonlinear and model.scores_words


def _exact_search(matched: MatchedSentence, plan: Plan, options: Options) -> ExactSearch:
    return ExactSearch(matched, plan.parser, options.exact_steps, parse_size(options.exact_memory))


def _list_exactly(matched: MatchedSentence, plan: Plan, options: Options, n: int, distinct: bool) -> list[Translation]:
    """If a beam search finds `n` translations, its last score is a floor that the true `n` best all reach."""
    search, floor = _exact_search(matched, plan, options), -math.inf
    if plan.beam_plan and search.can_prune:
        known = _list_with_beams(matched, plan.beam_plan, n, distinct)
        floor = known[-1].score if len(known) == n else floor
    return k_best(search.run(n > 1, floor), n, distinct)


def _list_with_beams(matched: MatchedSentence, plan: Plan, n: int, distinct: bool) -> list[Translation]:
    model = matched.rules.model

    def read(graph: Hypergraph, n: int) -> list[Translation]:
        if not _needs_rescoring(model):
            return k_best(graph, n, distinct)
        size = max(n, min(n + EXTRA_RESCORED, MAX_LIST_SIZE))
        best = k_best(graph, size, distinct)
        if distinct:  # a text's best derivation may not be the one that the search ranks first
            best += k_best(graph, size, False)
        return _rescored(best, model, distinct)[:n]

    return _search_with_beams(matched, plan, n, read)[0]


def _search_with_beams(
    matched: MatchedSentence,
    plan: Plan,
    n: int,
    read: Callable[[Hypergraph, int], list[Translation]],
    whole_forest: bool = False,
) -> tuple[list[Translation], Hypergraph]:
    """Returns the n-best list, which `read` makes from a hypergraph, and the hypergraph that holds its first entry."""
    search = partial(_search_ever_wider, matched, plan, n, read, whole_forest)
    model = matched.rules.model
    if plan.limits.rule_limit and model.cuts_cycles and not model.inserts:  # as in Moses, that limit bounds long rules
        return search()
    return sharing_if_needed(matched, search)


def _search_ever_wider(
    matched: MatchedSentence,
    plan: Plan,
    n: int,
    read: Callable[[Hypergraph, int], list[Translation]],
    whole_forest: bool,
) -> tuple[list[Translation], Hypergraph]:
    plan = for_shared_prefixes(plan) if matched.shares_prefixes else plan
    model = matched.rules.model
    model = model if model.limits is plan.limits else replace(model, limits=plan.limits)

    def run(pruning: Pruning, n: int) -> tuple[list[Translation], Hypergraph, Search | TwoPassSearch]:
        keeps_all = n > 1 or whole_forest or _needs_rescoring(model)
        search: Search | TwoPassSearch
        if pruning.first_pass:
            search = TwoPassSearch(matched, pruning.first_pass, pruning, keeps_all)
        else:
            search = BEAM_SEARCHES[plan.search](matched, pruning, keeps_all)
        graph = search.run(plan.limits.rule_limit, plan.parser, whole_forest)
        return read(graph, n), graph, search

    schedule = Schedule(model, matched.last_node, plan.effort, n, plan.has_beams) if plan.widens else None
    found, graph, search = (
        run(schedule.pruning, schedule.n) if schedule else run(Pruning.at(plan.limits, plan.effort), n)
    )
    # If pruning lost every parse, ONE_PER_LABEL finds one. If that finds none either, no wider search would.
    fallback = ([], graph) if found or not search.has_pruned else run(ONE_PER_LABEL, n)[:2]
    while schedule and (found or fallback[0]) and schedule.widen(len(found), search.steps, search.has_pruned):
        wider, wider_graph, search = run(schedule.pruning, schedule.n)
        found = _keeping_first(found, wider, n)
        graph = wider_graph if wider and wider[0].score >= found[0].score - TIE else graph
    return (found, graph) if found else fallback


def _rescored(translations: list[Translation], model: Model, distinct: bool) -> list[Translation]:
    """The translations ranked by the weighted sum of their features, which are those of the real text."""

    def score(features: dict[str, tuple[float, ...]]) -> float:
        pairs = (zip(model.weights.get(name, (0.0,)), values, strict=True) for name, values in features.items())
        return sum(weight * value for pair in pairs for weight, value in pair)

    ranked = sorted((replace(each, score=score(each.features)) for each in translations), key=lambda each: -each.score)
    best_of_text = {each.text: each for each in reversed(ranked)}
    return [each for each in ranked if not distinct or best_of_text[each.text] is each]


def _keeping_first(narrow: list[Translation], wide: list[Translation], n: int) -> list[Translation]:
    """The wider search's list, led by the narrower search's best unless that is beaten.

    So asking for more translations doesn't change which of several tied ones comes first.
    """
    if not narrow or (wide and wide[0].score > narrow[0].score + TIE):
        return wide
    repeats = [each for each in wide if each == narrow[0]] or [each for each in wide if each.text == narrow[0].text]
    return [narrow[0], *[each for each in wide if not repeats or each is not repeats[0]]][:n]
