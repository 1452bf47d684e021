"""An open store: its trie, its records, and the tables that their codes refer to."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path

import cython
from cython import cast
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.scfgkit.native.text import bytes_of
from cython.cimports.scfgkit.store.blocks import Blocks
from cython.cimports.scfgkit.store.coding import (
    FOLLOWER_BITS,
    HEADER_FLAG_BITS,
    SPELLED,
    Cursor,
    CursorPtr,
    read_spelling,
)
from cython.cimports.scfgkit.store.database import Database
from cython.cimports.scfgkit.store.mapping import MappedFile
from cython.cimports.scfgkit.store.packed_rule import RuleCoding
from cython.cimports.scfgkit.store.sources import SourceTrie

from scfgkit.errors import StoreError
from scfgkit.store.manifest import (
    COMMON_SCORES,
    DATABASE,
    FEATURE_NAMES,
    LABELS,
    RECOMPILE,
    STAMP,
    SYMBOLS_PER_PAGE,
    WORDS,
    read_manifest,
    read_one_store,
)

MAX_CACHED_PAGES = 1024


class Vocabulary:
    """The symbols of one kind, read a page at a time."""

    def __init__(self, database: Database, kind: bytes, version: int) -> None:
        self.database = database
        self.kind = kind
        self.marks_end = version > 1  # then the last page is never full, so a missing page is an error
        self.pages = cast(dict, {})

    def __iter__(self) -> Iterator[bytes]:
        """The symbols that have a code."""
        for page in count():
            has_page = self.marks_end or self.database.has(self.kind, page)
            symbols = self.database.load(self.kind, page) if has_page else []
            yield from symbols
            if len(symbols) < SYMBOLS_PER_PAGE:
                return

    def spelling(self, code: uint32_t, cursor: CursorPtr) -> bytes:
        """The symbol whose `code` was just read at `cursor`."""
        if code == SPELLED:
            return bytes_of(read_spelling(cursor))
        page, index = divmod(code - 1, SYMBOLS_PER_PAGE)
        if (symbols := self.pages.get(page)) is None:
            if len(self.pages) >= MAX_CACHED_PAGES:
                self.pages.clear()
            symbols = self.pages[page] = self.database.load(self.kind, page)
        if index >= len(symbols):
            raise self.database.damage("a symbol is missing")
        return symbols[index]


class Store:
    """An open store. It maps all its files at once, so replacing them does not disturb it. Threads may share it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        read_one_store(folder, self._open)

    def _open(self) -> None:
        manifest = self.manifest = read_manifest(self.folder)
        version = manifest.version
        file = MappedFile(self.folder / DATABASE, manifest.files[DATABASE]["size"])
        self.database = Database(file, version)
        if version > 1 and self.database.load(STAMP, 0) != manifest.stamp:
            raise StoreError(f"this file and the manifest belong to different stores; {RECOMPILE}", file.path)
        self.blocks = Blocks(self.database, version)
        self.sources = SourceTrie(self.folder, manifest, self.database, self.blocks)
        self.words = Vocabulary(self.database, WORDS, version)
        self.labels = Vocabulary(self.database, LABELS, version)
        self.feature_names = Vocabulary(self.database, FEATURE_NAMES, version)
        self.common_scores = self.database.load(COMMON_SCORES, 0)
        self.coding = RuleCoding(manifest.score_count, HEADER_FLAG_BITS if version > 1 else HEADER_FLAG_BITS - 1)

    def node(self, key: bytes) -> int:
        """The node for a prefix of patterns (see coding.pxd), or 0 if no pattern has it."""
        prefix = self.sources.find(key)
        return prefix.location << FOLLOWER_BITS | prefix.followers

    def place_of(self, packed: Cursor) -> cython.Py_ssize_t:
        """A rule's offset in the database, which means the same in every process."""
        return packed - cast(Cursor, self.database.file.content.data)
