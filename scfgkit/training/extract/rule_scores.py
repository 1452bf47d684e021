"""Gives counted rules the count of their target side, and then scores them and writes them as lines of the table."""

import cython
from cython import address, cast
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import Text, append, is_equal, text_of
from cython.cimports.scfgkit.training.decimal import write_decimal, write_integer
from cython.cimports.scfgkit.training.extract.lexical import WordTranslations
from cython.cimports.scfgkit.training.extract.source_filter import SentenceFilter
from cython.cimports.scfgkit.training.extract.symbols import Symbols
from cython.cimports.scfgkit.training.records import (
    END_OF_LINKS,
    RuleRecord,
    append_rule,
    as_fraction,
    rounded_up,
    take_position,
    take_rule,
)

from scfgkit.training.extract.counts import RuleBlock

COUNT_TOLERANCE = 1e-6  # a sum of rounded fractional counts may fall this far short of the minimum count


@cython.final
@cython.cclass
class _BlockReader:
    """Gives a block's rules in turn, each with the count of its first side."""

    batch: bytes
    rest: Text
    side_counts: vector[uint64_t]
    sides: cython.int
    rule: RuleRecord
    side_count: uint64_t

    def __init__(self, block: RuleBlock) -> None:
        self.batch, self.side_counts = block
        self.rest = text_of(self.batch)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def advance(self) -> cython.bint:
        if not self.rest.size:
            return False
        previous = self.rule.first
        self.rule = take_rule(address(self.rest))
        if not is_equal(self.rule.first, previous):
            self.side_count = self.side_counts[self.sides]
            self.sides += 1
        return True


def key_by_source(block: RuleBlock, symbols: Symbols, sentences: SentenceFilter | None) -> bytes:
    """Note each rule's target count, and put its source side first.

    The filter can apply this early because it keeps or drops all rules of a source side.
    """
    reader: _BlockReader = _BlockReader(block)
    output: string = string()
    source: vector[cython.int] = vector[cython.int]()
    with cython.nogil:
        while reader.advance():
            rule = reader.rule
            if sentences is not None:
                symbols.read(rule.second, address(source))
                if not sentences.accepts(source.data(), source.size() - 1):
                    continue
            swapped = RuleRecord(rule.second, rule.first, rule.gap_order, rule.links, rule.count, reader.side_count)
            append_rule(address(output), address(swapped))
    return output


@cython.final
@cython.cclass
class LineWriter:
    """Scores the rules of one block, and writes them as the lines of a Moses table."""

    rules = cython.declare(cython.int, visibility="readonly")
    symbols: Symbols
    words: WordTranslations
    discounts: vector[cython.double]
    min_count: cython.double

    source: vector[cython.int]  # the current rule's symbols, with the left-hand side last
    target: vector[cython.int]
    points: vector[pair[cython.int, cython.int]]
    sums: vector[cython.double]  # per source symbol and then per target symbol, the sum of its links' probabilities
    links: vector[cython.int]  # the number of links in each of those sums
    output: string

    def __init__(self, words: WordTranslations, discounts: list[float], min_count: float) -> None:
        self.symbols = words.symbols
        self.words = words
        self.discounts = discounts
        self.min_count = min_count * (1 - COUNT_TOLERANCE)

    def lines(self, block: RuleBlock) -> bytes:
        reader: _BlockReader = _BlockReader(block)
        with cython.nogil:
            while reader.advance():
                if as_fraction(reader.rule.count) >= self.min_count:
                    self.read_rule(reader.rule)
                    self.write_line(reader.rule.count, reader.side_count, reader.rule.target_count)
                    self.rules += 1
        return self.output

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_rule(self, rule: RuleRecord) -> cython.int:
        self.symbols.read(rule.first, address(self.source))
        self.symbols.read(rule.second, address(self.target))
        self.points.clear()
        j: cython.int = 0
        while rule.links.size:
            i = take_position(address(rule.links))
            if i == END_OF_LINKS:
                j += 1
            else:
                self.points.push_back(pair[cython.int, cython.int](i, j))
        sort(self.points.begin(), self.points.end())
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_line(self, count: uint64_t, source_count: uint64_t, target_count: uint64_t) -> cython.int:
        for symbol in self.source:
            append(address(self.output), self.symbols.spelling(symbol))
        self.end_field()
        for symbol in self.target:
            append(address(self.output), self.symbols.spelling(symbol))
        self.end_field()

        discounted = cast(cython.double, count)
        if rounded_up(count) < self.discounts.size():
            discounted *= self.discounts[rounded_up(count)]
        self.sum_links()
        self.write_number(discounted / target_count)
        self.write_number(self.lexical_weight(True))
        self.write_number(discounted / source_count)
        self.write_number(self.lexical_weight(False))
        self.end_field()

        for point in self.points:
            write_integer(address(self.output), point.first)
            self.output.push_back(ord("-"))
            write_integer(address(self.output), point.second)
            self.output.push_back(ord(" "))
        self.end_field()

        self.write_number(as_fraction(target_count))
        self.write_number(as_fraction(source_count))
        self.write_number(as_fraction(count))
        self.output.append(b"||| |||\n", 8)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def sum_links(self) -> cython.int:
        self.sums.assign(self.source.size() + self.target.size(), 0)
        self.links.assign(self.sums.size(), 0)
        for point in self.points:
            source, target = self.source[point.first], self.target[point.second]
            if self.symbols.is_word[source]:
                count = self.words.count(source, target)
                self.sums[point.first] += count / self.words.target_counts[target]
                self.links[point.first] += 1
                self.sums[self.source.size() + point.second] += count / self.words.source_counts[source]
                self.links[self.source.size() + point.second] += 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lexical_weight(self, of_source: cython.bint) -> cython.double:
        """The product, over a side's words, of the mean probability of the word given each that it is linked to."""
        side = address(self.source) if of_source else address(self.target)
        place: cython.size_t = 0 if of_source else self.source.size()
        null_word = self.words.null_word
        weight: cython.double = 1
        for symbol in side[0]:
            if self.links[place]:
                weight *= self.sums[place] / self.links[place]
            elif self.symbols.is_word[symbol] and of_source:
                weight *= self.words.count(symbol, null_word) / self.words.target_counts[null_word]
            elif self.symbols.is_word[symbol]:
                weight *= self.words.count(null_word, symbol) / self.words.source_counts[null_word]
            place += 1
        return weight

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_number(self, number: cython.double) -> cython.int:
        write_decimal(address(self.output), number)
        self.output.push_back(ord(" "))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def end_field(self) -> cython.int:
        self.output.append(b"||| ", 4)
        return 0
