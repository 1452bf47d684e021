"""Decides which patterns share a record as a twig, and gives the trie a key for each record.

Most of a large trie lies in small subtrees. A key and a checksum for each of their nodes would outweigh their rules.
"""

import cython
from cython import address
from cython.cimports.libcpp.string import string
from cython.cimports.scfgkit.native.text import Text, append, is_equal, text_of
from cython.cimports.scfgkit.rules.layout import take_symbol
from cython.cimports.scfgkit.store.coding import in_twig, put_varint
from cython.cimports.scfgkit.store.dictionaries import SymbolCoder
from cython.cimports.scfgkit.store.twig import put_entry_head

from scfgkit.store.block_writer import BlockWriter
from scfgkit.store.manifest import ENTRY_SEPARATOR
from scfgkit.store.trie_writer import TrieWriter


@cython.final
@cython.cclass
class _Waiting:
    pattern: bytes
    rules: bytes
    notes: bytes
    length: cython.int  # in symbols
    shared: cython.int  # symbols in common with the pattern before
    size: cython.size_t  # a generous measure of the room that it takes


@cython.final
@cython.cclass
class TwigWriter:
    """Patterns wait until enough have come after them to tell how much of their subtree fits into one twig."""

    blocks: BlockWriter
    trie: TrieWriter
    symbols: SymbolCoder
    twig_bytes: cython.size_t
    waiting: list[_Waiting]
    waiting_bytes: cython.size_t
    latest: bytes
    latest_goes_on: cython.bint

    def __init__(self, blocks: BlockWriter, trie: TrieWriter, symbols: SymbolCoder, twig_bytes: int) -> None:
        self.blocks = blocks
        self.trie = trie
        self.symbols = symbols
        self.twig_bytes = twig_bytes
        self.waiting = []
        self.latest = b""

    def add(self, pattern: bytes, rules: bytes, notes: bytes, goes_on: cython.bint) -> None:
        """Patterns arrive sorted. If one `goes_on`, the next call brings more of its rules."""
        if self.latest_goes_on:
            self.blocks.add(pattern, rules, notes, goes_on)
        else:
            new: _Waiting = _Waiting.__new__(_Waiting)
            new.pattern, new.rules, new.notes = pattern, rules, notes
            count_symbols(new, text_of(self.latest))
            new.size = self.twig_bytes + 1 if goes_on else len(pattern) + len(rules) + len(notes) // 16
            self.waiting.append(new)
            self.waiting_bytes += new.size
            while self.waiting_bytes > self.twig_bytes:
                self.write_first(goes_on and len(self.waiting) == 1)
        self.latest = pattern
        self.latest_goes_on = goes_on

    def finish(self) -> None:
        while self.waiting:
            self.write_first(False)
        self.blocks.finish()
        self.trie.finish()

    @cython.cfunc
    def write_first(self, goes_on: cython.bint) -> cython.void:
        """Write the first waiting pattern, with all others under the shortest of its prefixes whose subtree fits."""
        first: _Waiting = self.waiting[0]
        root_length = self.longest_trunk_prefix() + 1
        count: cython.Py_ssize_t = 1
        while count < len(self.waiting) and cython.cast(_Waiting, self.waiting[count]).shared >= root_length:
            count += 1
        if count == 1 and root_length >= first.length:
            self.trie.add(first.pattern, self.blocks.add(first.pattern, first.rules, first.notes, goes_on))
        else:
            self.write_twig(self.waiting[:count], root_length)
        member: _Waiting
        for member in self.waiting[:count]:
            self.waiting_bytes -= member.size
        del self.waiting[:count]

    @cython.cfunc
    def longest_trunk_prefix(self) -> cython.int:
        """The length of the first pattern's longest prefix that also starts a written pattern, or too many others."""
        first: _Waiting = self.waiting[0]
        common: cython.int = first.length
        size: cython.size_t = 0
        other: _Waiting
        for other in self.waiting:
            if other is not first:
                common = min(common, other.shared)
            size += other.size
            if size > self.twig_bytes and common > first.shared:
                return common
            if common <= first.shared:
                break
        return first.shared

    @cython.cfunc
    def write_twig(self, members: list[_Waiting], root_length: cython.int) -> cython.void:
        twig: string = string()
        member: _Waiting
        for member in members:
            shared: cython.int = max(member.shared, root_length)
            put_entry_head(address(twig), shared - root_length, member.length - root_length)
            rest = after_symbols(text_of(member.pattern), shared)
            while rest.size:
                self.symbols.put(address(twig), take_symbol(address(rest)), 0)
            put_varint(address(twig), len(member.rules))
            append(address(twig), text_of(member.rules))
        root = member.pattern[: len(member.pattern) - after_symbols(text_of(member.pattern), root_length).size]
        notes = ENTRY_SEPARATOR.join([member.notes for member in members])
        self.trie.add(root, self.blocks.add(root, twig, notes, False) | in_twig())


@cython.cfunc
def count_symbols(new: _Waiting, previous: Text) -> cython.void:
    rest = text_of(new.pattern)
    while rest.size:
        symbol = take_symbol(address(rest))
        if new.shared == new.length and previous.size and is_equal(symbol, take_symbol(address(previous))):
            new.shared += 1
        new.length += 1


@cython.cfunc
@cython.exceptval(check=False)
def after_symbols(pattern: Text, count: cython.int) -> Text:
    for _ in range(count):
        take_symbol(address(pattern))
    return pattern
