"""What another process needs to open the same grammar: a file's name and digest, or else the text or the rules."""

import os
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from scfgkit.errors import ConfigError, FileError
from scfgkit.files.paths import absolute_path
from scfgkit.rules.rule import Rule
from scfgkit.store.cache import open_generated, open_grammar, open_text
from scfgkit.store.identity import file_digest, store_digest
from scfgkit.store.reader import Store
from scfgkit.store.unpacker import all_rules

MAX_RULES_SENT = 100_000  # the largest grammar that is sent rule by rule
MAX_KEPT_OPEN = 4  # A process keeps this many copies open, since a pool sends the same pickle with every task.
CHANGED = "this has changed since the decoder was made or the grammar was opened; make a new one"


class FileOrigin(NamedTuple):
    kind: str
    name: str
    absolute: str
    digest: str

    def checked_path(self, is_remote: bool, digest_of: Callable[[str], str] = file_digest) -> str:
        """Another machine tries the name in its own working folder first. This one tries the absolute path first."""
        paths = (self.name, self.absolute) if is_remote else (self.absolute, self.name)
        path = next(filter(os.path.exists, paths), None)
        if path is None:
            raise FileError(f"the {self.kind} is missing", self.absolute)
        if digest_of(path) != self.digest:
            raise _differs(self.kind, path)
        return path


class StoreOrigin(NamedTuple):
    folder: FileOrigin

    def open(self, is_remote: bool) -> Store:
        return open_grammar(self.folder.checked_path(is_remote, lambda path: store_digest(open_grammar(path))))


class TableOrigin(NamedTuple):
    """A table is compared as text, since two machines need not compile it into the same bytes."""

    file: FileOrigin
    part_digests: tuple[str, ...]  # of the files that a hand-written grammar names

    def open(self, is_remote: bool) -> Store:
        store = open_grammar(path := self.file.checked_path(is_remote))
        for part, digest in zip(store.manifest.dependency_paths(path), self.part_digests, strict=False):
            if file_digest(part) != digest:
                raise _differs("file", part)
        return store


class TextOrigin(NamedTuple):
    text: str

    def open(self, is_remote: bool) -> Store:
        return _open_text(self.text)


class RulesOrigin(NamedTuple):
    """A grammar that is in no file, such as the glue that we supply."""

    rules: tuple[Rule, ...]

    def open(self, is_remote: bool) -> Store:
        return open_generated(list(self.rules))


Origin = StoreOrigin | TableOrigin | TextOrigin | RulesOrigin

_open_text = lru_cache(MAX_KEPT_OPEN)(open_text)


def origin_of(store: Store, name: str, folder: str) -> Origin:
    """The origin of a store that was opened by `name`, while `folder` was the working folder."""
    path = absolute_path(os.path.join(folder, name))
    if os.path.realpath(os.path.join(folder, store.folder)) == os.path.realpath(path):
        return StoreOrigin(FileOrigin("store", name, path, store_digest(store)))
    if store.manifest.source and os.path.isfile(path):
        if not store.manifest.is_current(path):
            raise ConfigError(CHANGED, name)
        parts = tuple(map(file_digest, store.manifest.dependency_paths(path)))
        return TableOrigin(FileOrigin("rule table", name, path, file_digest(path)), parts)
    if store.manifest.rules > MAX_RULES_SENT:
        raise ConfigError("workers can't open this grammar, as it is not in a file; compile it first", name)
    return RulesOrigin(tuple(all_rules(store)))


def _differs(kind: str, path: str) -> FileError:
    cause = f"the {kind} differs from the one that was first loaded; put that one here, or load this one anew"
    return FileError(cause, absolute_path(path))
