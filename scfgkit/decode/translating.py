"""One input from end to end: match its rules, parse and search, and read the best derivations out."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from scfgkit.decode.options import Options
from scfgkit.derivations.translation import Translation
from scfgkit.errors import ConfigError, InputError
from scfgkit.files.sizes import parse_size
from scfgkit.hypergraph.graph import Hypergraph
from scfgkit.hypergraph.kbest import k_best
from scfgkit.inputs.lattice import Lattice
from scfgkit.model.model import NO_LIMITS, Limits, Model
from scfgkit.parse.matched import MatchedSentence
from scfgkit.scoring.rule_cache import RuleCache
from scfgkit.search.base import Search
from scfgkit.search.cube import CubeSearch
from scfgkit.search.exact.search import ExactSearch
from scfgkit.search.grouping.passes import TwoPassSearch
from scfgkit.search.grouping.schedule import Schedule
from scfgkit.search.grouping.search import GroupingSearch
from scfgkit.search.pruning import ONE_PER_LABEL, Pruning

RESCORED = 500  # derivations beyond those asked for, when the search can only estimate their scores
TIE = 1e-9


class Outcome(NamedTuple):
    """What a worker sends back for a sentence."""

    translations: list[Translation]
    word_count: int
    unknown_words: list[str]
    forest_json: str = ""


def translate(cache: RuleCache, lattice: Lattice, options: Options, n: int, distinct: bool) -> Outcome:
    matched = MatchedSentence(cache, lattice)
    if options.search == "exact":
        found = _list_exactly(matched, options, n, distinct)
    elif _is_plain_parsing(matched.rules.model):
        found = _viterbi(matched)
        if found and n > 1:
            found = _keeping_first(found, _list_with_beams(matched, matched.rules.model, options, n, distinct), n)
    else:
        found = _list_with_beams(matched, matched.rules.model, options, n, distinct)
    if not lattice.arcs:  # a blank line stays blank
        found = [translation for translation in found if not translation.text]
    return Outcome(found, len(lattice.arcs), matched.unknown_words())


def searched_graph(cache: RuleCache, lattice: Lattice, options: Options) -> Hypergraph:
    """All the derivations that the search keeps on its way to the best, scored by the whole model."""
    matched = MatchedSentence(cache, lattice)
    model = matched.rules.model
    if options.search == "exact":
        graph = _exact_search(matched, options).run(keeps_all=True, uses_hooks=False)
        if graph.is_cyclic:
            raise InputError("a loop of rules that read no word makes this forest endless; ask for an n-best list")
        return graph
    if model.is_nonlinear and model.scores_words:
        raise ConfigError("only the exact search scores a whole forest rightly if rules repeat or omit a gap")
    return _search_ever_wider(matched, model, options, 1, lambda graph, n: k_best(graph, n, False), with_spans=True)[1]


def _is_plain_parsing(model: Model) -> bool:
    """Whether nothing is to be pruned, and a derivation's score is just the sum of its rules' ranking scores."""
    return model.limits == NO_LIMITS and not (model.cuts_cycles or model.scores_words) and model.ranks_by_features


def _viterbi(matched: MatchedSentence) -> list[Translation]:
    matched.wants_only_best = True
    graph = CubeSearch(matched, ONE_PER_LABEL, False).run(0, "compressed")
    matched.wants_only_best = False
    return k_best(graph, 1, False)


def _exact_search(matched: MatchedSentence, options: Options) -> ExactSearch:
    return ExactSearch(matched, options.parser, options.exact_steps, parse_size(options.exact_memory))


def _list_exactly(matched: MatchedSentence, options: Options, n: int, distinct: bool) -> list[Translation]:
    """If the default search finds `n` too, its last score is a floor that the true `n` best all reach."""
    search, floor = _exact_search(matched, options), -math.inf
    if search.can_prune:
        # No budget watches the default search, so it keeps its usual limits, however wide the user's are.
        usual = replace(matched.rules.model, limits=Limits())
        known = _list_with_beams(matched, usual, Options(parser=options.parser), n, distinct)
        floor = known[-1].score if len(known) == n else floor
    return k_best(search.run(n > 1, floor), n, distinct)


def _list_with_beams(
    matched: MatchedSentence, model: Model, options: Options, n: int, distinct: bool
) -> list[Translation]:
    def read(graph: Hypergraph, n: int) -> list[Translation]:
        if not (model.is_nonlinear and model.scores_words):
            return k_best(graph, n, distinct)
        best = k_best(graph, n + RESCORED, distinct)
        if distinct:  # a text's best derivation may not be the one that the search ranks first
            best += k_best(graph, n + RESCORED, False)
        return _rescored(best, model, distinct)[:n]

    return _search_ever_wider(matched, model, options, n, read)[0]


def _search_ever_wider(
    matched: MatchedSentence,
    model: Model,
    options: Options,
    n: int,
    read: Callable[[Hypergraph, int], list[Translation]],
    with_spans: bool = False,
) -> tuple[list[Translation], Hypergraph]:
    """The list, and the hypergraph that holds its first entry."""

    def run(pruning: Pruning, n: int) -> tuple[list[Translation], Hypergraph, Search | TwoPassSearch]:
        keeps_all = n > 1 or with_spans or (model.is_nonlinear and model.scores_words)
        search = _beam_search(matched, options, pruning, keeps_all)
        graph = search.run(model.limits.rule_limit, options.parser, with_spans)
        return read(graph, n), graph, search

    if options.search != "grouping":
        return run(Pruning.at(model.limits, options.effort), n)[:2]
    schedule = Schedule(model, matched.last_node, options.effort, n, _can_group(matched))
    found, graph, search = run(schedule.pruning, schedule.n)
    last_resort = ([], graph) if found or not search.has_pruned else run(ONE_PER_LABEL, n)[:2]
    # Without a last resort there is no parse, however wide the search.
    while (found or last_resort[0]) and schedule.widen(len(found), search.steps, search.has_pruned):
        wider, wider_graph, search = run(schedule.pruning, schedule.n)
        found = _keeping_first(found, wider, n)
        graph = wider_graph if wider and wider[0].score >= found[0].score - TIE else graph
    return (found, graph) if found else last_resort


def _beam_search(
    matched: MatchedSentence, options: Options, pruning: Pruning, keeps_all: bool
) -> Search | TwoPassSearch:
    if pruning.first_pass:
        return TwoPassSearch(matched, pruning.first_pass, pruning, keeps_all)
    search = GroupingSearch if options.search == "grouping" and _can_group(matched) else CubeSearch
    return search(matched, pruning, keeps_all)


def _can_group(matched: MatchedSentence) -> bool:
    """The grouping search's bounds take each gap to stand once in the target, and to cover a word."""
    return not (matched.rules.model.is_nonlinear or matched.inserts)


def _rescored(translations: list[Translation], model: Model, distinct: bool) -> list[Translation]:
    """The search counts a gap's words once, however often the target uses it. The features count the real text."""

    def score(features: dict[str, tuple[float, ...]]) -> float:
        pairs = (zip(model.weights.get(name, (0.0,)), values, strict=True) for name, values in features.items())
        return sum(weight * value for pair in pairs for weight, value in pair)

    ranked = sorted((replace(each, score=score(each.features)) for each in translations), key=lambda each: -each.score)
    best_of_text = {each.text: each for each in reversed(ranked)}
    return [each for each in ranked if not distinct or best_of_text[each.text] is each]


def _keeping_first(narrow: list[Translation], wide: list[Translation], n: int) -> list[Translation]:
    """The wider search's list, led by the narrower one's best unless that is beaten.

    So asking for more translations doesn't change which of several tied ones comes first.
    """
    if not narrow or (wide and wide[0].score > narrow[0].score + TIE):
        return wide
    twins = [each for each in wide if each == narrow[0]] or [each for each in wide if each.text == narrow[0].text]
    return [narrow[0], *[each for each in wide if not twins or each is not twins[0]]][:n]
