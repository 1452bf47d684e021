"""Decides which patterns share a record as a bucket, and gives the trie a key for each record.

Most of a large trie lies in small subtrees. A key and a checksum for each of their nodes would outweigh their rules.
"""

import cython
from cython import address
from cython.cimports.libcpp.string import string
from cython.cimports.scfgkit.native.text import Text, append, is_equal, text_of
from cython.cimports.scfgkit.rules.layout import take_symbol
from cython.cimports.scfgkit.store.bucket import put_entry_head
from cython.cimports.scfgkit.store.coding import in_bucket, put_varint
from cython.cimports.scfgkit.store.dictionaries import SymbolCoder

from scfgkit.store.block_writer import BlockWriter
from scfgkit.store.manifest import ENTRY_SEPARATOR
from scfgkit.store.trie_writer import TrieWriter


@cython.final
@cython.cclass
class _PendingPattern:
    pattern: bytes
    rules: bytes
    notes: bytes
    length: cython.int  # in symbols
    shared: cython.int  # symbols in common with the pattern before
    size: cython.size_t  # an estimate of the bytes that it takes in a bucket


@cython.final
@cython.cclass
class BucketWriter:
    """Buffers up to `bucket_bytes` of patterns, which is enough to tell whether a subtree fits one bucket."""

    blocks: BlockWriter
    trie: TrieWriter
    symbols: SymbolCoder
    bucket_bytes: cython.size_t
    pending: list[_PendingPattern]
    pending_bytes: cython.size_t
    latest: bytes
    latest_continues: cython.bint

    def __init__(self, blocks: BlockWriter, trie: TrieWriter, symbols: SymbolCoder, bucket_bytes: int) -> None:
        self.blocks = blocks
        self.trie = trie
        self.symbols = symbols
        self.bucket_bytes = bucket_bytes
        self.pending = []
        self.latest = b""

    def add(self, pattern: bytes, rules: bytes, notes: bytes, continues: cython.bint) -> None:
        """Patterns arrive sorted. If one `continues`, the next call brings more of its rules."""
        if self.latest_continues:
            self.blocks.add(pattern, rules, notes, continues)
        else:
            new: _PendingPattern = _PendingPattern.__new__(_PendingPattern)
            new.pattern, new.rules, new.notes = pattern, rules, notes
            count_symbols(new, text_of(self.latest))
            new.size = self.bucket_bytes + 1 if continues else len(pattern) + len(rules) + len(notes) // 16
            self.pending.append(new)
            self.pending_bytes += new.size
            while self.pending_bytes > self.bucket_bytes:
                self.write_first(continues and len(self.pending) == 1)
        self.latest = pattern
        self.latest_continues = continues

    def finish(self) -> None:
        while self.pending:
            self.write_first(False)
        self.blocks.finish()
        self.trie.finish()

    @cython.cfunc
    def write_first(self, continues: cython.bint) -> cython.void:
        """Write the first pending pattern, with all others under the shortest of its prefixes whose subtree fits."""
        first: _PendingPattern = self.pending[0]
        root_length = self.longest_key_prefix() + 1
        count: cython.Py_ssize_t = 1
        while count < len(self.pending) and cython.cast(_PendingPattern, self.pending[count]).shared >= root_length:
            count += 1
        if count == 1 and root_length >= first.length:
            self.trie.add(first.pattern, self.blocks.add(first.pattern, first.rules, first.notes, continues))
        else:
            self.write_bucket(self.pending[:count], root_length)
        member: _PendingPattern
        for member in self.pending[:count]:
            self.pending_bytes -= member.size
        del self.pending[:count]

    @cython.cfunc
    def longest_key_prefix(self) -> cython.int:
        """The length of the first pattern's longest prefix that can't be a bucket's root.

        A prefix can't be a root if a pattern that starts with it is already written, or if its subtree is too big.
        """
        first: _PendingPattern = self.pending[0]
        common: cython.int = first.length
        size: cython.size_t = 0
        other: _PendingPattern
        for other in self.pending:
            if other is not first:
                common = min(common, other.shared)
            size += other.size
            if size > self.bucket_bytes and common > first.shared:
                return common
            if common <= first.shared:
                break
        return first.shared

    @cython.cfunc
    def write_bucket(self, members: list[_PendingPattern], root_length: cython.int) -> cython.void:
        bucket: string = string()
        member: _PendingPattern
        for member in members:
            shared: cython.int = max(member.shared, root_length)
            put_entry_head(address(bucket), shared - root_length, member.length - root_length)
            rest = after_symbols(text_of(member.pattern), shared)
            while rest.size:
                self.symbols.put(address(bucket), take_symbol(address(rest)), 0)
            put_varint(address(bucket), len(member.rules))
            append(address(bucket), text_of(member.rules))
        root = member.pattern[: len(member.pattern) - after_symbols(text_of(member.pattern), root_length).size]
        notes = ENTRY_SEPARATOR.join([member.notes for member in members])
        self.trie.add(root, self.blocks.add(root, bucket, notes, False) | in_bucket())


@cython.cfunc
def count_symbols(new: _PendingPattern, previous: Text) -> cython.void:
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
