"""Counts the words of a test set that a model has no rule for."""

from collections.abc import Sequence
from functools import partial

from scfgkit.decode.engine import Engine
from scfgkit.decode.no_parse import MAX_SMALL_GRAMMAR_RULES
from scfgkit.decode.options import MAX_SENTENCE_WORDS
from scfgkit.inputs.lattice import Lattice
from scfgkit.parse.matched import MatchedSentence
from scfgkit.rules.declarations import JOIN
from scfgkit.rules.records import MARK
from scfgkit.scoring.rule_cache import RuleCache
from scfgkit.store.unpacker import patterns_of


def count_unknown_words(engine: Engine, sentences: Sequence[tuple[str, bool]]) -> tuple[int, int]:
    """The numbers of unknown words and of all words, in sentences that each come with whether they have a parse.

    A word is unknown if the model would copy it. In a model that copies nothing, it is unknown if no rule has it.
    """
    model, options = engine.model, engine.options
    copies = bool(model.copy_rules.values)
    stores = [table.store for table in model.tables]
    known: set[bytes] = set()
    if not copies and sum(store.manifest.patterns for store in stores) <= MAX_SMALL_GRAMMAR_RULES:
        known = {word for store in stores for key in patterns_of(store) for word in key.replace(MARK, b"").split(b" ")}
    unknown = total = 0
    for sentence, has_parse in sentences:
        max_length = options.max_length or MAX_SENTENCE_WORDS
        for lattice in model.inputs.sentences(sentence, max_length, options.split is not False):
            # With directives, an arc that has features skips something and then reads the same word as another arc.
            skips = [arc for arc in lattice.arcs if arc.features and model.inputs.declared]
            words = [arc for arc in lattice.arcs if arc not in skips and arc.word != JOIN]
            total += len(words)
            if copies or not has_parse:
                read = {node for arc in skips for node in range(arc.start, arc.end - 1)}
                read |= {node for rule in lattice.rules if not rule.is_copy for node in range(rule.start, rule.end)}
                unmatched = engine.with_cache(partial(_unmatched_words, lattice))
                unknown += sum(
                    arc.word in unmatched and arc.start not in read and arc.word.encode() not in known for arc in words
                )
    return unknown, total


def _unmatched_words(lattice: Lattice, cache: RuleCache) -> set[str]:
    return set(MatchedSentence(cache, lattice).unknown_words())
