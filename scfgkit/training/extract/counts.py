"""Adds up sorted records: the occurrences of each rule, and the rules of each side."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import cython
from cython import address
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import Text, bytes_of, is_equal, text_of
from cython.cimports.scfgkit.training.records import RuleRecord, append_rule, rounded_up, rule_of, take_rule, view

from scfgkit.sort.spool import Spool

MAX_DISCOUNTED_COUNT = 8  # as in Moses, Good-Turing smoothing leaves higher counts alone


@cython.final
@cython.cclass
class RuleCounter:
    """Joins the records of a rule into one, with its most frequent alignment. In a tie, the last wins."""

    rules = cython.declare(cython.longlong, visibility="readonly")
    rules_by_count: vector[cython.longlong]

    first_record: string  # a copy of the current rule's first record, since the rule may outlast that batch
    rule: RuleRecord
    links: string  # the alignment that is being counted
    links_count: uint64_t
    best_links: string
    best_count: uint64_t
    output: string

    def __init__(self) -> None:
        self.rules_by_count.assign(MAX_DISCOUNTED_COUNT + 2, 0)

    def joined(self, batches: Iterable[bytes]) -> Iterator[bytes]:
        for batch in batches:
            self._add(batch)
            if self.output.size():
                yield self.output
                self.output.clear()
        if self.first_record.size():
            self.end_rule()
            yield self.output

    def good_turing_discounts(self) -> list[float]:
        """The factor (c + 1) N(c + 1) / (c N(c)) for each count c. As in Moses, it never falls and is at most 1."""
        counts: list[int] = self.rules_by_count
        discounts = [0.01]
        for count in range(1, MAX_DISCOUNTED_COUNT + 1):
            estimate = (count + 1) * (counts[count + 1] + 0.1) / (count * (counts[count] + 0.1))
            discounts.append(max(min(estimate, 1.0), discounts[-1]))
        return discounts

    def _add(self, batch: bytes) -> None:
        rest: Text = text_of(batch)
        with cython.nogil:
            while rest.size:
                start = rest.data
                record = take_rule(address(rest))
                if self.first_record.empty() or not is_equal(rule_of(address(record)), rule_of(address(self.rule))):
                    self.start_rule(Text(start, rest.data - start))
                if not is_equal(record.links, view(address(self.links))):
                    self.end_alignment()
                    self.links.assign(record.links.data, record.links.size)
                self.links_count += record.count
                self.rule.count += record.count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def start_rule(self, record: Text) -> cython.int:
        if self.first_record.size():
            self.end_rule()
        self.first_record.assign(record.data, record.size)
        record = view(address(self.first_record))
        self.rule = take_rule(address(record))
        self.rule.count = self.best_count = 0
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def end_alignment(self) -> cython.void:
        if self.links_count >= self.best_count:
            self.best_links.swap(self.links)
            self.best_count = self.links_count
        self.links.clear()
        self.links_count = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def end_rule(self) -> cython.int:
        self.end_alignment()
        self.rule.links = view(address(self.best_links))
        self.rules += 1
        if rounded_up(self.rule.count) < self.rules_by_count.size():
            self.rules_by_count[rounded_up(self.rule.count)] += 1
        return append_rule(address(self.output), address(self.rule))


class RuleBlock(NamedTuple):
    """A batch of sorted rules, and the total count of each of their first sides over all batches."""

    batch: bytes
    side_counts: list[int]


def with_side_counts(batches: Iterable[bytes], scratch: Path) -> Iterator[RuleBlock]:
    """Make a block of each batch. A block is held back until the total count of its last side is known.

    The batches that follow it and hold only that side are kept in a spool meanwhile.
    """
    waiting = None
    open_side = b""
    with closing(Spool(scratch)) as spool:
        for batch in batches:
            first_side, last_side, counts = _count_sides(batch)
            if waiting is not None:
                if first_side == open_side:
                    counts[0] = waiting.side_counts[-1] = waiting.side_counts[-1] + counts[0]
                if last_side == open_side:
                    spool.append(batch)
                    continue
                yield from _release(waiting, spool)
            waiting, open_side = RuleBlock(batch, counts), last_side
        if waiting is not None:
            yield from _release(waiting, spool)


def _release(waiting: RuleBlock, spool: Spool) -> Iterator[RuleBlock]:
    yield waiting
    for batch in spool:
        yield RuleBlock(batch, waiting.side_counts[-1:])
    spool.clear()


def _count_sides(batch: bytes) -> tuple[bytes, bytes, list[int]]:
    """The first sides of a batch's first and last rules, and the count of each first side within the batch."""
    counts: vector[uint64_t] = vector[uint64_t]()
    rest: Text = text_of(batch)
    first = side = Text(rest.data, 0)
    with cython.nogil:
        while rest.size:
            record = take_rule(address(rest))
            if not is_equal(record.first, side):
                side = record.first
                first = first if counts.size() else side
                counts.push_back(0)
            counts[counts.size() - 1] += record.count
    return bytes_of(first), bytes_of(side), counts
