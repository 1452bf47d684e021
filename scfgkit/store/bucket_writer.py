"""Decides which patterns share a record as a bucket, and gives the trie a key for each record.

Most of a large trie lies in small subtrees. A key and a checksum for each of their nodes would outweigh their rules.
"""

import cython
from cython import address
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import Text, append, bytes_of, is_equal, part, text_in
from cython.cimports.scfgkit.rules.layout import take_symbol
from cython.cimports.scfgkit.store.bucket import put_entry_head
from cython.cimports.scfgkit.store.coding import in_bucket, put_varint
from cython.cimports.scfgkit.store.dictionaries import SymbolCoder

from scfgkit.store.block_writer import BlockWriter
from scfgkit.store.manifest import ENTRY_SEPARATOR
from scfgkit.store.trie_writer import TrieWriter

PendingPattern = cython.struct(
    pattern=string,
    rules=string,
    notes=string,
    length=cython.int,  # in symbols
    shared=cython.int,  # symbols in common with the pattern before
    size=cython.size_t,  # an estimate of the bytes that it takes in a bucket
)


@cython.final
@cython.cclass
class BucketWriter:
    """Buffers up to `bucket_bytes` of patterns, which is enough to tell whether a subtree fits one bucket."""

    blocks: BlockWriter
    trie: TrieWriter
    symbols: SymbolCoder
    bucket_bytes: cython.size_t
    separator: string
    pending: vector[PendingPattern]
    pending_bytes: cython.size_t
    latest: string
    latest_continues: cython.bint

    def __init__(self, blocks: BlockWriter, trie: TrieWriter, symbols: SymbolCoder, bucket_bytes: int) -> None:
        self.blocks = blocks
        self.trie = trie
        self.symbols = symbols
        self.bucket_bytes = bucket_bytes
        self.separator = ENTRY_SEPARATOR

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def add(self, pattern: Text, rules: Text, notes: Text, continues: cython.bint) -> cython.int:
        """Patterns arrive sorted. If one `continues`, the next call brings more of its rules."""
        if self.latest_continues:
            with cython.gil:
                self.blocks.add(bytes_of(pattern), rules, notes, continues)
        else:
            self.pending.resize(self.pending.size() + 1)
            new = address(self.pending.back())
            append(address(new.pattern), pattern)
            append(address(new.rules), rules)
            append(address(new.notes), notes)
            count_symbols(new, text_in(address(self.latest)))
            new.size = self.bucket_bytes + 1 if continues else pattern.size + rules.size + notes.size // 16
            self.pending_bytes += new.size
            while self.pending_bytes > self.bucket_bytes:
                self.write_first(continues and self.pending.size() == 1)
        self.latest.assign(pattern.data, pattern.size)
        self.latest_continues = continues
        return 0

    def finish(self) -> None:
        while self.pending.size():
            self.write_first(False)
        self.blocks.finish()
        self.trie.finish()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_first(self, continues: cython.bint) -> cython.int:
        """Write the first pending pattern, with all others under the shortest of its prefixes whose subtree fits."""
        first = address(self.pending[0])
        root_length: cython.int = self.longest_key_prefix() + 1
        count: cython.size_t = 1
        while count < self.pending.size() and self.pending[count].shared >= root_length:
            count += 1
        if count == 1 and root_length >= first.length:
            rules, notes = text_in(address(first.rules)), text_in(address(first.notes))
            self.write_record(text_in(address(first.pattern)), rules, notes, continues, 0)
        else:
            self.write_bucket(count, root_length)
        for index in range(count):
            self.pending_bytes -= self.pending[index].size
        self.pending.erase(self.pending.begin(), self.pending.begin() + count)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def longest_key_prefix(self) -> cython.int:
        """The length of the first pattern's longest prefix that can't be a bucket's root.

        A prefix can't be a root if a pattern that starts with it is already written, or if its subtree is too big.
        """
        first = address(self.pending[0])
        common: cython.int = first.length
        size: cython.size_t = 0
        for index in range(self.pending.size()):
            if index:
                common = min(common, self.pending[index].shared)
            size += self.pending[index].size
            if size > self.bucket_bytes and common > first.shared:
                return common
            if common <= first.shared:
                break
        return first.shared

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_bucket(self, count: cython.size_t, root_length: cython.int) -> cython.int:
        """Write the first `count` pending patterns as one record."""
        bucket: string = string()
        notes: string = string()
        for index in range(count):
            member = address(self.pending[index])
            shared: cython.int = max(member.shared, root_length)
            put_entry_head(address(bucket), shared - root_length, member.length - root_length)
            rest = after_symbols(text_in(address(member.pattern)), shared)
            while rest.size:
                self.symbols.put(address(bucket), take_symbol(address(rest)), 0)
            put_varint(address(bucket), member.rules.size())
            bucket.append(member.rules)
            if index:
                notes.append(self.separator)
            notes.append(member.notes)
        pattern = text_in(address(self.pending[0].pattern))
        root = part(pattern, 0, pattern.size - after_symbols(pattern, root_length).size)
        return self.write_record(root, text_in(address(bucket)), text_in(address(notes)), False, in_bucket())

    @cython.cfunc
    @cython.with_gil
    @cython.exceptval(-1, check=False)
    def write_record(self, key: Text, content: Text, notes: Text, continues: cython.bint, flag: uint64_t) -> cython.int:
        pattern = bytes_of(key)
        self.trie.add(pattern, self.blocks.add(pattern, content, notes, continues) | flag)
        return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def count_symbols(new: cython.pointer[PendingPattern], previous: Text) -> cython.void:
    rest = text_in(address(new.pattern))
    while rest.size:
        symbol = take_symbol(address(rest))
        if new.shared == new.length and previous.size and is_equal(symbol, take_symbol(address(previous))):
            new.shared += 1
        new.length += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def after_symbols(pattern: Text, count: cython.int) -> Text:
    for _ in range(count):
        take_symbol(address(pattern))
    return pattern
