"""The base class of the Hiero and GHKM extractors. In both, a rule is a phrase pair with smaller ones cut out."""

from collections.abc import Callable

import cython
from cython import NULL, address
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import Text, text_of
from cython.cimports.scfgkit.training.extract.pair import PhrasePairPtr, SentencePair
from cython.cimports.scfgkit.training.extract.symbols import Symbols
from cython.cimports.scfgkit.training.records import (
    BATCH_BYTES,
    END_OF_LINKS,
    RuleRecord,
    append_rule,
    view,
    write_position,
)

Sink = Callable[[bytes], None]


class Extractor:
    """Passes a record for each occurrence of a rule to `sink`, in batches. One thread may use it at a time."""

    def __init__(self, symbols: Symbols, sink: Sink) -> None:
        self.symbols = symbols
        self.pair = SentencePair(symbols)
        self.gaps = vector[PhrasePairPtr]()
        self.sink = sink
        self.batch = string()
        self.source_gap_at = vector[PhrasePairPtr]()
        self.target_gap_at = vector[PhrasePairPtr]()
        self.places = vector[cython.int]()
        self.source_side = string()
        self.target_side = string()
        self.gap_order = string()
        self.links = string()

    def extract(self, pairs: bytes) -> None:
        rest: Text = text_of(pairs)
        with cython.nogil:
            while rest.size:
                self.pair.take(address(rest))
                self.source_gap_at.assign(self.pair.source.size(), NULL)
                self.target_gap_at.assign(self.pair.target.size(), NULL)
                self.places.resize(self.pair.source.size())
                self.extract_pair()
        self.flush()

    def extract_pair(self) -> cython.int:
        with cython.gil:
            raise NotImplementedError

    def write_rule(self, phrase: PhrasePairPtr, count: uint64_t) -> cython.int:
        """Write the record of the rule that remains of `phrase` when `self.gaps` are cut out."""
        for gap in self.gaps:
            self.source_gap_at[gap.source.start] = gap
            self.target_gap_at[gap.target.start] = gap
        self.write_source(phrase)
        self.write_target(phrase)
        for gap in self.gaps:
            self.source_gap_at[gap.source.start] = NULL
            self.target_gap_at[gap.target.start] = NULL
        target, source = view(address(self.target_side)), view(address(self.source_side))
        record = RuleRecord(target, source, view(address(self.gap_order)), view(address(self.links)), count, 0)
        append_rule(address(self.batch), address(record))
        if self.batch.size() >= BATCH_BYTES:
            self.flush()
        return 0

    def write_source(self, phrase: PhrasePairPtr) -> cython.int:
        self.source_side.clear()
        place: cython.int = 0
        i = phrase.source.start
        while i < phrase.source.end:
            self.places[i] = place
            place += 1
            gap = self.source_gap_at[i]
            self.symbols.write(address(self.source_side), gap.gap if gap else self.pair.source[i])
            i = gap.source.end if gap else i + 1
        return self.symbols.write(address(self.source_side), self.symbols.plain_lhs)

    def write_target(self, phrase: PhrasePairPtr) -> cython.int:
        self.target_side.clear()
        self.gap_order.clear()
        self.links.clear()
        j = phrase.target.start
        while j < phrase.target.end:
            gap = self.target_gap_at[j]
            if gap:
                self.symbols.write(address(self.target_side), gap.gap)
                write_position(address(self.gap_order), self.places[gap.source.start])
                write_position(address(self.links), self.places[gap.source.start])
                j = gap.target.end
            else:
                self.symbols.write(address(self.target_side), self.pair.target[j])
                for i in self.pair.links[j]:
                    write_position(address(self.links), self.places[i])
                j += 1
            write_position(address(self.links), END_OF_LINKS)
        return self.symbols.write(address(self.target_side), phrase.lhs)

    def flush(self) -> cython.int:
        self.sink(self.batch)
        self.batch.clear()
        return 0
