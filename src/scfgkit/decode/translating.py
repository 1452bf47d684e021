"""Joins the stages for one input: match, parse and search, then read the forest."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from scfgkit.decode.options import Method
from scfgkit.derivations.translation import Translation
from scfgkit.errors import InputError
from scfgkit.files.sizes import parse_size
from scfgkit.inputs.lattice import Lattice
from scfgkit.log import logger
from scfgkit.model.insertions import refuse_insertions
from scfgkit.model.model import DEEPEST_DERIVATION, Limits, Model
from scfgkit.model.tables import with_sentence_grammars
from scfgkit.parse.choice import parser_named
from scfgkit.parse.compressed import CompressedParser
from scfgkit.parse.matched import MatchedSentence
from scfgkit.parse.rule_book import RuleBook
from scfgkit.parse.sentence import Sentence
from scfgkit.search.counting import DerivationCounter
from scfgkit.search.cube import CubeSearch
from scfgkit.search.grouping import GroupingSearch
from scfgkit.search.pruning import ONE_PER_LABEL, Pruning, ever_wider
from scfgkit.search.reading_out import TranslationReader

RESCORED = 500  # derivations beyond those asked for, when the search can only estimate their scores
TIE = 1e-9


class Outcome(NamedTuple):
    translations: list[Translation]
    word_count: int
    unknown_words: list[str]


def translate(book: RuleBook, lattice: Lattice, method: Method, n: int, distinct: bool) -> Outcome:
    if method.search == "exact":
        book, matched = match(book, lattice, may_insert=True)
        found = _search_exactly(matched, lattice, method, n, distinct)
    else:
        refuse_insertions(book.model, f"the {method.search} search")
        book, matched = match(book, lattice)
        refuse_insertions(book.model, f"the {method.search} search", InputError)  # in the sentence's own grammars
        found = _search_with_beams(matched, book.model, lattice, method, n, distinct)
    if not lattice.arcs:  # a blank line stays blank
        found = [translation for translation in found if not translation.text]
    return Outcome(found, len(lattice.arcs), matched.unknown_words())


def _search_exactly(
    matched: MatchedSentence, lattice: Lattice, method: Method, n: int, distinct: bool
) -> list[Translation]:
    from scfgkit.exact.budget import Budget  # other searches need not wait for these
    from scfgkit.exact.solving import solve

    # No budget watches the fast search, so it keeps its usual limits, however wide the user's are.
    usual = replace(matched.book.model, limits=Limits())
    fast_search = partial(_search_with_beams, matched, usual, lattice, Method(parser=method.parser), n, distinct)
    budget = Budget(matched.book, method.exact_steps, parse_size(method.exact_memory))
    return solve(matched, parser_named(method.parser), budget, n, distinct, fast_search).translations


def _search_with_beams(
    matched: MatchedSentence, model: Model, lattice: Lattice, method: Method, n: int, distinct: bool
) -> list[Translation]:
    passes: Iterable[Pruning] = [Pruning.at(model.limits)]
    if method.search == "grouping":
        passes = ever_wider(model, lattice.last_node, matched.target_count, n)
    # The grouping search's bounds take each gap to stand once in the target.
    search_type = GroupingSearch if method.search == "grouping" and not model.is_nonlinear else CubeSearch
    must_rescore = model.is_nonlinear and model.scores_words
    wanted = n + RESCORED * must_rescore

    def run(pruning: Pruning) -> tuple[list[Translation], bool]:
        """The list that one pass finds, and whether a wider one could find more."""
        search = search_type(matched, pruning, keeps_arcs=wanted > 1)
        chart = parser_named(method.parser)(matched, model.limits.rule_limit).parse(search)
        best = list(islice(TranslationReader(matched, search, chart, distinct), wanted))
        if must_rescore and distinct:  # a text's best derivation may not be the one that the search ranks first
            best += islice(TranslationReader(matched, search, chart, False), wanted)
        return _rescored(best, model, distinct)[:n] if must_rescore else best, search.has_pruned

    found: list[Translation] = []
    last_resort: list[Translation] = []
    for pruning in passes:
        best, has_pruned = run(pruning)
        found = _keeping_first(found, best, n)
        if len(found) == n or not has_pruned:
            break
        if method.search == "grouping" and not found and not (last_resort := last_resort or run(ONE_PER_LABEL)[0]):
            break  # there is no parse, however wide the search
    return found or last_resort


def count_derivations(book: RuleBook, lattice: Lattice) -> int:
    book, matched = match(book, lattice)
    if book.model.inserts:
        logger.warning("the count leaves out the rules with an empty source side, which can make it endless")
    counter = DerivationCounter(matched)
    return counter.total(CompressedParser(matched, 0).parse(counter))


def match(book: RuleBook, lattice: Lattice, may_insert: bool = False) -> tuple[RuleBook, MatchedSentence]:
    if lattice.grammars:
        book = RuleBook(with_sentence_grammars(book.model, lattice.grammars), shortlists=book.shortlists)
    if book.unary.depth and (book.unary.depth + 1) * (lattice.last_node + 2) > DEEPEST_DERIVATION:
        raise InputError(f"the sentence is too long for a grammar whose unary rules chain {book.unary.depth} deep")
    return book, MatchedSentence(book, Sentence(lattice, book.model), may_insert and book.model.inserts)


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
