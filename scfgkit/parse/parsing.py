"""Runs a parser over a sentence."""

from collections.abc import Callable
from functools import partial
from typing import Literal

from scfgkit.parse.chart import CellFiller, Chart
from scfgkit.parse.matched import MatchedSentence
from scfgkit.parse.parsers.base import Parser
from scfgkit.parse.parsers.compressed import CompressedParser
from scfgkit.parse.parsers.cyk_plus import CykPlusParser
from scfgkit.parse.parsers.insertion import InsertingParser
from scfgkit.parse.parsers.recursive import RecursiveParser
from scfgkit.parse.parsers.scope3 import Scope3Parser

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
    return PARSERS[parser](matched, rule_limit).parse(search)
