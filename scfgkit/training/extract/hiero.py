"""Hierarchical phrases (Chiang 2007), which may have unaligned words at their edges, as in Moses."""

import cython
from cython import address, cast
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.training.extract.extractor import Extractor
from cython.cimports.scfgkit.training.extract.pair import PhrasePair, PhrasePairPtr, WordSpan, contains, length
from cython.cimports.scfgkit.training.extract.symbols import Symbols
from cython.cimports.scfgkit.training.records import unit_count

from scfgkit.training.extract.extractor import Sink


@cython.final
@cython.cclass
class HieroExtractor(Extractor):
    """Writes each initial phrase pair, and every rule that replaces smaller pairs inside it with gaps."""

    max_span: cython.int
    max_symbols: cython.int
    max_gaps: cython.int
    min_gap_span: cython.int

    phrases: vector[PhrasePair]  # the initial phrase pairs, by the start of their target
    first_phrase: vector[cython.int]  # per target position, the first phrase that starts there or later
    aligned_before: vector[cython.int]  # per target position, the number of aligned words before it
    phrase: PhrasePairPtr
    share: uint64_t  # the count of each rule of `phrase`; 0 while they are only being counted

    def __init__(
        self, symbols: Symbols, sink: Sink, max_span: int, max_symbols: int, max_gaps: int, min_gap_span: int
    ) -> None:
        super().__init__(symbols, sink)
        self.max_span = max_span
        self.max_symbols = max_symbols
        self.max_gaps = min(max_gaps, (max_symbols + 1) // 2)  # gaps don't touch, so more would be tried in vain
        self.min_gap_span = min_gap_span

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def extract_pair(self) -> cython.int:
        """Each initial phrase pair has a count of one, which its rules share equally."""
        self.find_phrases()
        index: cython.size_t
        for index in range(self.phrases.size()):
            self.phrase = address(self.phrases[index])
            start, symbols, aligned = self.phrase.target.start, length(self.phrase.source), self.aligned(self.phrase)
            self.share = 0
            rules = self.cut_gaps(start, symbols, aligned)
            if rules:
                self.share = (unit_count() + rules // 2) // rules
                self.cut_gaps(start, symbols, aligned)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def find_phrases(self) -> cython.int:
        self.phrases.clear()
        self.first_phrase.assign(1, 0)
        self.aligned_before.assign(1, 0)
        target_length = cast(cython.int, self.pair.target.size())
        start: cython.int
        end: cython.int
        for start in range(target_length):
            for end in range(start + 1, min(start + self.max_span, target_length) + 1):
                target = WordSpan(start, end)
                source = self.pair.projection(target)
                if length(source) <= self.max_span and self.pair.is_consistent(source, target):
                    self.add_with_unaligned_edges(source, target)
            self.first_phrase.push_back(self.phrases.size())
            self.aligned_before.push_back(self.aligned_before.back() + (self.pair.links[start].size() > 0))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def add_with_unaligned_edges(self, tight: WordSpan, target: WordSpan) -> cython.int:
        """Add the phrase pair, and every pair whose source span also has unaligned words at its edges."""
        start: cython.int
        end: cython.int
        for start in range(tight.start, max(tight.end - self.max_span, 0) - 1, -1):
            if start < tight.start and self.pair.is_aligned(start):
                break
            for end in range(tight.end, min(start + self.max_span, cast(cython.int, self.pair.source.size())) + 1):
                if end > tight.end and self.pair.is_aligned(end - 1):
                    break
                self.phrases.push_back(
                    PhrasePair(WordSpan(start, end), target, self.symbols.plain_lhs, self.symbols.plain_gap)
                )
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def cut_gaps(self, start: cython.int, symbols: cython.int, aligned: cython.int) -> cython.longlong:
        """Write the rule so far, and all with more gaps from the target position `start` on. Returns their number.

        The rule so far has `symbols` on its source side and `aligned` words on its target side.
        """
        rules: cython.longlong = symbols <= self.max_symbols
        if rules and self.share:
            self.write_rule(self.phrase, self.share)
        if cast(cython.int, self.gaps.size()) == self.max_gaps:
            return rules
        is_last: cython.bint = cast(cython.int, self.gaps.size()) + 1 == self.max_gaps
        min_length: cython.int = max(self.min_gap_span, symbols + 1 - self.max_symbols if is_last else 0)
        index: cython.int
        for index in range(self.first_phrase[start], self.first_phrase[self.phrase.target.end]):
            gap = address(self.phrases[index])
            if length(gap.source) >= min_length and self.fits(gap) and self.aligned(gap) < aligned:
                self.gaps.push_back(gap)
                rules += self.cut_gaps(gap.target.end, symbols - length(gap.source) + 1, aligned - self.aligned(gap))
                self.gaps.pop_back()
        return rules

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fits(self, gap: PhrasePairPtr) -> cython.bint:
        """Whether the gap lies in the phrase and touches no other gap in the source. Gaps may touch in the target."""
        for other in self.gaps:
            if gap.source.start <= other.source.end and other.source.start <= gap.source.end:
                return False
        return contains(self.phrase.target, gap.target) and contains(self.phrase.source, gap.source)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aligned(self, phrase: PhrasePairPtr) -> cython.int:
        """The number of aligned words on the target side of a phrase pair."""
        return self.aligned_before[phrase.target.end] - self.aligned_before[phrase.target.start]
