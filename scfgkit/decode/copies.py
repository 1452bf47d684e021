"""What the pickle of a Decoder holds, and the engines that a process has opened from such pickles.

Unpickling opens nothing, because `multiprocessing.Pool` waits for ever for a task that fails to unpickle.
"""

import os
from functools import lru_cache
from typing import NamedTuple

from scfgkit.cluster.processes import unpacked_quietly
from scfgkit.decode.engine import Engine
from scfgkit.errors import ConfigError
from scfgkit.files.fingerprint import fingerprint
from scfgkit.store.origins import MAX_KEPT_OPEN
from scfgkit.version import VERSION


class PackedEngine(NamedTuple):
    version: str  # The data names private classes, so only this release can read it.
    data: bytes
    files: tuple[str, ...]  # If one of these changes, an engine that was opened earlier is not used again.

    @classmethod
    def of(cls, engine: Engine) -> "PackedEngine":
        return cls(VERSION, engine.packed(), engine.model.files)

    def opened(self) -> Engine:
        if self.version != VERSION:
            raise ConfigError(f"scfgkit {self.version} pickled this decoder, but this is scfgkit {VERSION}")
        return _opened(self.data, tuple(os.path.exists(path) and fingerprint(path) for path in self.files))


@lru_cache(MAX_KEPT_OPEN)
def _opened(data: bytes, _fingerprints: object) -> Engine:
    return unpacked_quietly(data)
