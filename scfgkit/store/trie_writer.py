"""Builds the marisa shards from the patterns of records, which arrive sorted.

Every prefix of a record's pattern is a key, so that a step down the trie is one exact lookup. A key's id indexes
its shard's array of nodes. Keys are finished in post-order, when all their children are known.
"""

from pathlib import Path

import cython
import marisa_trie
from cython import address
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import Text, part, text_of
from cython.cimports.scfgkit.rules.layout import take_symbol
from cython.cimports.scfgkit.store.coding import FOLLOWER_BITS, NODE_BYTES, follower_bit

from scfgkit.store.database_writer import DatabaseWriter
from scfgkit.store.manifest import NODES, shard_name

BYTES_PER_KEY = 200  # what a key costs beyond its text, here and while marisa builds


@cython.final
@cython.cclass
class TrieWriter:
    """Collects keys, and writes them as a shard whenever they take `shard_bytes` of memory."""

    folder: Path
    database: DatabaseWriter
    shard_bytes: cython.size_t
    shard_ends = cython.declare(list, visibility="readonly")
    # The path to the latest pattern, from the root: each prefix's length and node.
    pattern: bytes
    path_lengths: vector[cython.Py_ssize_t]
    path_nodes: vector[uint64_t]
    # The finished keys of the current shard.
    keys: list[bytes]
    nodes: vector[uint64_t]
    key_bytes: cython.size_t

    def __init__(self, folder: Path, database: DatabaseWriter, shard_bytes: int) -> None:
        self.folder = folder
        self.database = database
        self.shard_bytes = shard_bytes
        self.shard_ends = []
        self.pattern = b""
        self.path_lengths.push_back(0)
        self.path_nodes.push_back(0)
        self.keys = []

    @cython.cfunc
    def add(self, pattern: bytes, location: uint64_t) -> cython.void:
        shared: cython.Py_ssize_t = 0
        while shared < min(len(pattern), len(self.pattern)) and pattern[shared] == self.pattern[shared]:
            shared += 1
        while self.path_lengths.back() > shared:
            self.finish_node()
        self.pattern = pattern
        rest: Text = part(text_of(pattern), self.path_lengths.back(), len(pattern))
        while rest.size:
            symbol = take_symbol(address(rest))
            self.path_nodes[self.path_nodes.size() - 1] |= follower_bit(symbol)
            self.path_lengths.push_back(len(pattern) - rest.size)
            self.path_nodes.push_back(0)
        self.path_nodes[self.path_nodes.size() - 1] |= location << FOLLOWER_BITS

    def finish(self) -> None:
        while self.path_nodes.size():
            self.finish_node()
        self.write_shard()

    @cython.cfunc
    def finish_node(self) -> cython.void:
        if self.keys and self.key_bytes >= self.shard_bytes:
            self.write_shard()
        self.keys.append(self.pattern[: self.path_lengths.back()])
        self.nodes.push_back(self.path_nodes.back())
        self.key_bytes += BYTES_PER_KEY + 3 * self.path_lengths.back()
        self.path_lengths.pop_back()
        self.path_nodes.pop_back()

    def write_shard(self) -> None:
        trie = marisa_trie.BinaryTrie(self.keys, num_tries=1)
        number = len(self.shard_ends)
        (self.folder / shard_name(number)).write_bytes(trie.tobytes())
        table = bytearray(NODE_BYTES * len(self.keys))
        index: cython.size_t
        for index in range(self.nodes.size()):
            start: cython.Py_ssize_t = NODE_BYTES * trie[self.keys[index]]
            byte: cython.int
            for byte in range(NODE_BYTES):
                table[start + byte] = (self.nodes[index] >> (56 - 8 * byte)) & 255
        self.database.put_checked(NODES, number, bytes(table))
        self.shard_ends.append(self.keys[-1].hex())
        self.keys = []
        self.nodes.clear()
        self.key_bytes = 0
