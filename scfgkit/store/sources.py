"""The trie over a store's patterns: marisa shards for its upper part, and a bucket for each small subtree."""

from bisect import bisect_left
from collections.abc import Iterator
from pathlib import Path

import cython
import marisa_trie
from cython import NULL, address, cast
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import Text, bytes_of, is_equal, part, text_of
from cython.cimports.scfgkit.rules.layout import take_symbol
from cython.cimports.scfgkit.store.blocks import Blocks
from cython.cimports.scfgkit.store.bucket import symbol_after, take_entry
from cython.cimports.scfgkit.store.coding import (
    FOLLOWER_BITS,
    NODE_BYTES,
    SPELLED,
    Cursor,
    CursorPtr,
    block_of,
    follower_bit,
    in_bucket,
    location_at,
    read_fixed,
    read_spelling,
    read_varint,
)
from cython.cimports.scfgkit.store.database import Database
from cython.cimports.scfgkit.store.mapping import MappedFile, view_of
from cython.cimports.scfgkit.store.sources import Prefix, PrefixPtr
from zlib_ng import zlib_ng

from scfgkit.errors import StoreError
from scfgkit.store.manifest import BLOCKS, NODES, RECOMPILE, SOURCE_SYMBOLS, Manifest, shard_name

MAX_KNOWN_NODES = 20_000
AFTER_ALL_SYMBOLS = b"\xff"  # keys are sharded in post-order: sorted as if this ended each
MARISA_MAGIC = b"We love Marisa."
# A pattern's number is its shard, its key's id there, and its place in that key's bucket.
KEY_BITS, ENTRY_BITS = 32, 12
NO_PREFIX = cython.declare(Prefix, Prefix(0, 0, NULL, NULL, 0, 0))


class Shard:
    """One marisa file, and the array of nodes that its key ids index."""

    def __init__(self, file: MappedFile) -> None:
        self.file = file
        self.trie = cast(object, None)
        self.nodes = NULL
        if bytes_of(part(file.content, 0, min(file.content.size, len(MARISA_MAGIC)))) != MARISA_MAGIC:
            raise StoreError(f"this is damaged, or not a marisa trie; {RECOMPILE}", file.path)

    def node(self, key_id: cython.size_t) -> uint64_t:
        cursor = self.nodes + NODE_BYTES * key_id
        high: uint64_t = read_fixed(address(cursor), 4)
        return high << 32 | read_fixed(address(cursor), 4)


class SourceTrie:
    """Finds the node of a prefix, whether in a shard or in a bucket."""

    def __init__(self, folder: Path, manifest: Manifest, database: Database, blocks: Blocks) -> None:
        self.manifest = manifest
        self.database = database
        self.blocks = blocks
        names = map(shard_name, range(len(manifest.shard_ends)))
        self.shards = [Shard(MappedFile(folder / name, manifest.files[name]["size"])) for name in names]
        self.shard_ends = [bytes.fromhex(key) + AFTER_ALL_SYMBOLS for key in manifest.shard_ends]
        self.symbols = database.load(SOURCE_SYMBOLS, 0) if manifest.version > 1 else []
        self.codes = {symbol: code for code, symbol in enumerate(self.symbols, 1)}
        self.follower_bits = vector[uint32_t]()
        for symbol in self.symbols:
            self.follower_bits.push_back(follower_bit(text_of(symbol)))
        # A hand-written grammar's sentences are so quick to parse that checking their buckets again would show.
        self.known_keys = cython.cast(dict, {}) if manifest.layout == "scfg" else None
        self.known_nodes = vector[Prefix]()
        self.root = self.look_up(b"")

    def numbered_patterns(self) -> Iterator[tuple[int, bytes, int]]:
        """Each pattern's number, the pattern and its location, in an order that keeps reading sequential."""
        block: uint64_t = 0
        for number in range(len(self.shards)):
            shard = self.shard(number)
            locations = [shard.node(index) >> FOLLOWER_BITS & ~in_bucket() for index in range(len(shard.trie))]
            for key_id in sorted(filter(locations.__getitem__, range(len(locations))), key=locations.__getitem__):
                if block_of(locations[key_id]) != block:
                    block = block_of(locations[key_id])
                    self.database.file.prefetch(self.database.pair(BLOCKS, block).first)
                first = (cast(object, number) << KEY_BITS | key_id) << ENTRY_BITS
                for entry, (pattern, location) in enumerate(self.patterns_at(shard.trie.restore_key(key_id))):
                    yield first + entry, pattern, location

    def numbered_pattern(self, number: int) -> tuple[bytes, int]:
        """The pattern that `numbered_patterns` gave this number, and its location."""
        number, entry = divmod(number, 1 << ENTRY_BITS)
        shard, key_id = divmod(number, 1 << KEY_BITS)
        return self.patterns_at(self.shard(shard).trie.restore_key(key_id))[entry]

    def child(self, parent: PrefixPtr, key: bytes, symbol: bytes) -> Prefix:
        """The child of `parent` for `symbol`. `key` is the child's whole prefix."""
        return self.look_up_once(key) if parent.first_entry == NULL else self.child_in_bucket(parent, symbol)

    def find(self, key: bytes) -> Prefix:
        prefix = self.root
        rest = text_of(key)
        while rest.size and (prefix.location or prefix.followers):
            symbol = bytes_of(take_symbol(address(rest)))
            prefix = self.child(address(prefix), key[: len(key) - rest.size], symbol)
        return prefix

    def look_up_once(self, key: bytes) -> Prefix:
        if self.known_keys is None:
            return self.look_up(key)
        if (place := self.known_keys.get(key)) is not None:
            return self.known_nodes[place]
        prefix = self.look_up(key)
        if self.known_nodes.size() < MAX_KNOWN_NODES:
            self.known_nodes.push_back(prefix)
            self.known_keys[key] = self.known_nodes.size() - 1
        return prefix

    def look_up(self, key: bytes) -> Prefix:
        """The node of a prefix that is a marisa key, because it lies above all buckets or is a bucket's root."""
        shard = self.shard(bisect_left(self.shard_ends, key + AFTER_ALL_SYMBOLS) if len(self.shards) > 1 else 0)
        if (key_id := shard.trie.get(key)) is None:
            return NO_PREFIX
        node = shard.node(key_id)
        location: uint64_t = node >> FOLLOWER_BITS
        if not location & self.blocks.bucket_flag:
            return Prefix(location, node - (location << FOLLOWER_BITS), NULL, NULL, 0, 0)
        bucket = self.blocks.record(key, location & ~in_bucket())
        return self.prefix_in_bucket(
            bucket.start, bucket.end, 0, location_at(block_of(location), bucket.start - bucket.block)
        )

    def child_in_bucket(self, parent: PrefixPtr, symbol: bytes) -> Prefix:
        code: uint32_t = self.codes.get(symbol, SPELLED)
        cursor = parent.first_entry
        while cursor < parent.end:
            entry = cursor
            found = symbol_after(take_entry(address(cursor)), parent.depth)
            if found == NULL or read_varint(address(found)) != code:
                continue
            if code != SPELLED or is_equal(read_spelling(address(found)), text_of(symbol)):
                location: uint64_t = parent.entry_location + (entry - parent.first_entry)
                return self.prefix_in_bucket(entry, parent.end, parent.depth + 1, location)
        return NO_PREFIX

    def prefix_in_bucket(self, first_entry: Cursor, end: Cursor, depth: cython.int, entry_location: uint64_t) -> Prefix:
        """The node for the first `depth` symbols of `first_entry`, which is the first entry that starts with them."""
        prefix: Prefix = Prefix(0, 0, first_entry, first_entry, depth, entry_location)
        cursor = first_entry
        while cursor < end:
            entry = take_entry(address(cursor))
            if entry.shared < depth and prefix.end != first_entry:
                break
            prefix.end = cursor
            symbol = symbol_after(entry, depth)
            if symbol != NULL:
                code = read_varint(address(symbol))
                if code == SPELLED:
                    prefix.followers |= follower_bit(read_spelling(address(symbol)))
                else:
                    prefix.followers |= self.follower_bits[code - 1]
            elif entry.depth == depth:
                prefix.location = entry_location + (entry.rules - first_entry)
        return prefix

    def patterns_at(self, key: bytes) -> list:  # type: ignore[type-arg]
        """The patterns in the record of a marisa key, with their locations."""
        prefix = self.look_up(key)
        if prefix.first_entry == NULL:
            return [(key, prefix.location)]
        patterns = []
        symbols: list[bytes] = []
        cursor = prefix.first_entry
        while cursor < prefix.end:
            entry = take_entry(address(cursor))
            added = [self.read_symbol(address(entry.symbols)) for _ in range(entry.depth - entry.shared)]
            symbols[entry.shared :] = added
            location: uint64_t = prefix.entry_location + (entry.rules - prefix.first_entry)
            patterns.append((key + b"".join(symbols), location))
        return patterns

    def read_symbol(self, cursor: CursorPtr) -> bytes:
        code = read_varint(cursor)
        return bytes_of(read_spelling(cursor)) if code == SPELLED else self.symbols[code - 1]

    def shard(self, number: cython.Py_ssize_t) -> Shard:
        """A shard, whose checksum is verified before its first use, since marisa does not check what it reads."""
        shard: Shard = self.shards[number]
        if shard.trie is not None:
            return shard
        shard.file.prefetch(shard.file.content)
        if zlib_ng.crc32(view_of(shard.file.content)) != self.manifest.files[shard_name(number)]["crc32"]:
            raise StoreError(f"the file is damaged, or belongs to another store; {RECOMPILE}", shard.file.path)
        trie = marisa_trie.BinaryTrie().map(view_of(shard.file.content))
        nodes: Text
        if self.manifest.version > 1:
            nodes = self.database.checked(NODES, number)
        else:
            nodes = self.database.pair(NODES, number).first
        if nodes.size != NODE_BYTES * len(trie):
            raise self.database.damage("the trie and its nodes do not match")
        shard.nodes = cast(Cursor, nodes.data)
        shard.trie = trie
        return shard
