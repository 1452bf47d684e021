"""Sending a model to a worker. Weights and settings are sent whole; for a file, only its name and a digest are."""

import io
import os
import pickle
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, cast

import cloudpickle  # type: ignore[import-untyped]

from scfgkit.errors import ConfigError, FileError
from scfgkit.files.paths import absolute_path
from scfgkit.lm.ngrams import NgramModel
from scfgkit.model.identity import file_digest, store_digest
from scfgkit.model.model import Model, Table
from scfgkit.rules.rule import Rule
from scfgkit.store.cache import open_generated, open_grammar
from scfgkit.store.reader import Store
from scfgkit.store.reversal import reversed_store
from scfgkit.store.unpacker import all_rules

MAX_RULES_SENT = 100_000  # the largest grammar that is sent rule by rule
_CHANGED = "this has changed since the decoder was made; make a new one"


class _File(NamedTuple):
    kind: str
    name: str
    absolute: str
    digest: str
    part_digests: tuple[str, ...] = ()  # of the files that a hand-written grammar names

    @classmethod
    def at(cls, kind: str, path: str, digest: str) -> "_File":
        return cls(kind, path, absolute_path(path), digest)

    def open(self) -> object:
        """Open the file in the worker's working folder or else at the client's path, and check its digest."""
        path = next(filter(os.path.exists, (self.name, self.absolute)), None)
        if path is None:
            raise FileError(f"the {self.kind} is missing", self.absolute)
        # A table is compared as text: two machines need not compile it into the same bytes.
        store = open_grammar(path) if os.path.isdir(path) else None
        if (store_digest(store) if store else file_digest(path)) != self.digest:
            raise FileError(f"the {self.kind} differs from the client's; copy it again", absolute_path(path))
        if self.kind == "language model":
            return NgramModel(path)
        store = store or open_grammar(path)
        for part, digest in zip(store.manifest.dependency_paths(path), self.part_digests, strict=False):
            if file_digest(part) != digest:
                raise FileError("the file differs from the client's; copy it again", absolute_path(part))
        return store


class _InlineRules(NamedTuple):
    """A grammar that is in no file, such as the glue that we supply."""

    rules: tuple[Rule, ...]

    def open(self) -> object:
        return open_generated(list(self.rules))


class _Reversed(NamedTuple):
    """A grammar that each worker reverses for itself."""

    name: str
    forward: _File | _InlineRules

    def open(self) -> object:
        return reversed_store(self.name, cast(Store, self.forward.open()))


def pack(model: Model, setup: Callable[[Model], Any]) -> bytes:
    references: dict[int, _File | _InlineRules | _Reversed] = {}
    for table in model.tables:
        references[id(table.forward or table.store)] = named = _reference_to(table)
        if table.forward:
            references[id(table.store)] = _Reversed(table.name, named)
    for lm in model.language_models:
        if not os.path.isfile(lm.ngrams.path):
            raise ConfigError("workers can't open this language model, as it is not in a file", lm.ngrams.path)
        if not lm.ngrams.is_unchanged():
            raise ConfigError(_CHANGED, lm.ngrams.path)
        references[id(lm.ngrams)] = _File.at("language model", lm.ngrams.path, file_digest(lm.ngrams.path))

    class Packer(cloudpickle.Pickler):
        def persistent_id(self, thing: object) -> object:
            return references.get(id(thing))

    output = io.BytesIO()
    try:
        Packer(output).dump((model, setup))
    except (pickle.PicklingError, TypeError) as error:
        raise ConfigError(f"a feature function can't be sent to the workers: {error}") from error
    return output.getvalue()


def unpack(packed: bytes) -> Any:
    """Open the packed model's files, and return `setup(model)`."""
    open_once = cache(lambda reference: reference.open())

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, reference: object) -> object:
            return open_once(reference)

    model, setup = Unpacker(io.BytesIO(packed)).load()
    return setup(model)


def _reference_to(table: Table) -> _File | _InlineRules:
    store = table.forward or table.store
    if os.path.realpath(store.folder) == os.path.realpath(table.name):
        return _File.at("store", table.name, store_digest(store))
    if store.manifest.source and os.path.isfile(table.name):
        if not store.manifest.is_current(table.name):
            raise ConfigError(_CHANGED, table.name)
        parts = tuple(map(file_digest, table.dependency_paths))
        return _File.at("rule table", table.name, file_digest(table.name))._replace(part_digests=parts)
    if store.manifest.rules > MAX_RULES_SENT:
        raise ConfigError("workers can't open this grammar, as it is not in a file; compile it first", table.name)
    return _InlineRules(tuple(all_rules(store)))
