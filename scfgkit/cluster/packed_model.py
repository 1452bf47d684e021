"""Sending a model to a worker. Weights and settings are sent whole; for a file, only its name and a digest are."""

import hashlib
import io
import os
import pickle
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

import cloudpickle  # type: ignore[import-untyped]

from scfgkit.errors import ConfigError
from scfgkit.files.paths import absolute_path
from scfgkit.lm.ngrams import NgramModel
from scfgkit.model.model import Model
from scfgkit.store.grammar import Grammar, grammar_origin, store_of
from scfgkit.store.identity import file_digest
from scfgkit.store.origins import CHANGED, FileOrigin, Origin, origin_of
from scfgkit.store.reversal import reversed_store
from scfgkit.text.language import Language


class _LanguageModel(NamedTuple):
    file: FileOrigin

    def open(self, is_remote: bool) -> object:
        return NgramModel(self.file.checked_path(is_remote))


class _Language(NamedTuple):
    """One side of a system for raw text, which has a count for each word of its corpus."""

    file: FileOrigin

    def open(self, is_remote: bool) -> object:
        return Language.load(self.file.checked_path(is_remote, lambda path: _language_digest(Language.load(path))))


class _Reversed(NamedTuple):
    """A grammar that each worker reverses for itself."""

    name: str
    forward: Origin

    def open(self, is_remote: bool) -> object:
        return reversed_store(self.name, self.forward.open(is_remote))


def pack(model: Model, setup: Callable[[Model], Any], folder: str = "", grammars: Iterable[Grammar] = ()) -> bytes:
    """The model's paths start from `folder`. Its `grammars` know their own origins."""
    references: dict[int, Any] = {id(store_of(grammar)): grammar_origin(grammar) for grammar in grammars}
    for table in model.tables:
        store = table.forward or table.store
        origin = references[id(store)] = references.get(id(store)) or origin_of(store, table.name, folder)
        if table.forward:
            references[id(table.store)] = _Reversed(table.name, origin)
    for ngrams in (lm.ngrams for lm in model.language_models):
        if not os.path.isfile(path := absolute_path(os.path.join(folder, ngrams.path))):
            raise ConfigError("workers can't open this language model, as it is not in a file", ngrams.path)
        if not ngrams.is_unchanged(folder):
            raise ConfigError(CHANGED, ngrams.path)
        references[id(ngrams)] = _LanguageModel(FileOrigin("language model", ngrams.path, path, file_digest(path)))
    for language in model.inputs.languages or ():
        path = absolute_path(os.path.join(folder, language.path))
        if os.path.isfile(path):
            file = FileOrigin("language's file", language.path, path, _language_digest(language))
            references[id(language)] = _Language(file)

    class Packer(cloudpickle.Pickler):
        def persistent_id(self, thing: object) -> object:
            return references.get(id(thing))

    output = io.BytesIO()
    try:
        Packer(output).dump((model, setup))
    except (pickle.PicklingError, TypeError) as error:
        raise ConfigError(f"a feature function can't be sent to the workers: {error}") from error
    return output.getvalue()


def unpack(packed: bytes, is_remote: bool = False) -> Any:
    """Open the packed model's files, and return `setup(model)`. It `is_remote` if it may be from another machine."""
    open_once = cache(lambda reference: reference.open(is_remote))

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, reference: object) -> object:
            return open_once(reference)

    model, setup = Unpacker(io.BytesIO(packed)).load()
    return setup(model)


def _language_digest(language: Language) -> str:
    return hashlib.sha256(language.to_json().encode(errors="surrogatepass")).hexdigest()
