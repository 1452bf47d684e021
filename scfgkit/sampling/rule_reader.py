"""Reads the rules of one of a store's patterns by their ranks."""

from typing import Any

import cython
from cython.cimports.scfgkit.store.unpacker import PatternReader

from scfgkit.rules.rule import Rule
from scfgkit.store.reader import Store
from scfgkit.store.unpacker import with_notes


@cython.cclass
class RuleReader:
    """A pattern's rules can only be scanned in order, so a scan goes on from the last rule that was read, if it can."""

    store: Any
    place: Any
    reader: PatternReader
    rank: cython.longlong

    def __init__(self, store: Store, pattern_number: int) -> None:
        self.store, self.place = store, store.sources.numbered_pattern(pattern_number)

    def rule_at(self, rank: cython.longlong) -> Rule:
        """The rule with this rank, without its notes."""
        if self.reader is None or rank < self.rank:
            self.reader, self.rank = PatternReader(self.store, *self.place), -1
        while self.rank < rank:
            if not self.reader.advance():
                raise self.store.database.damage("a rule is missing")
            self.rank += 1
        rule: Any = self.reader.unpack()
        return with_notes(rule, ((), (), ""))
