"""Runs a parser over a sentence."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Literal, TypeVar

from scfgkit.parse.chart import CellFiller, Chart
from scfgkit.parse.matched import MatchedSentence
from scfgkit.parse.parsers.base import Parser
from scfgkit.parse.parsers.compressed import CompressedParser
from scfgkit.parse.parsers.cyk_plus import CykPlusParser
from scfgkit.parse.parsers.insertion import InsertingParser
from scfgkit.parse.parsers.recursive import RecursiveParser
from scfgkit.parse.parsers.scope3 import Scope3Parser
from scfgkit.parse.pieces import PieceMaker
from scfgkit.parse.prefixes import TooManyRepeatsError

# Prefixes are shared once the parser has extended known ones this often. It is a round number.
MAX_REPEATS = 20_000

Result = TypeVar("Result")

ParserName = Literal["compressed", "recursive", "cyk-plus", "scope3"]
ParserVariant = ParserName | Literal["compressed viterbi", "inserting", "inserting viterbi"]  # see decode/plan.py
PARSERS: dict[ParserVariant, Callable[[MatchedSentence, int], Parser | InsertingParser]] = {
    "compressed": CompressedParser,
    "recursive": RecursiveParser,
    "cyk-plus": CykPlusParser,
    "scope3": Scope3Parser,
    "compressed viterbi": partial(CompressedParser, only_best=True),
    "inserting": InsertingParser,
    "inserting viterbi": partial(InsertingParser, only_best=True),
}


def parse(matched: MatchedSentence, search: CellFiller, rule_limit: int, parser: ParserVariant) -> Chart:
    """Give `search` the best `rule_limit` productions of each span, after those of all spans inside it."""
    filler = PieceMaker(matched, search) if matched.shares_prefixes else search
    return PARSERS[parser](matched, rule_limit).parse(filler)


def sharing_if_needed(matched: MatchedSentence, run: Callable[[], Result]) -> Result:
    """Call `run`, which parses the sentence. If long rules match it in too many ways, call it again to share prefixes.

    Whole rules are tried first, because every search takes them, and they make simpler forests.
    """
    try:
        matched.max_repeats = MAX_REPEATS if matched.has_long_rules else -1
        with suppress(TooManyRepeatsError):
            return run()
        matched.shares_prefixes = True
        return run()
    finally:
        matched.shares_prefixes, matched.max_repeats = False, -1
