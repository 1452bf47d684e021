"""Digests that tell whether two grammars or language models are the same, wherever each is kept."""

import hashlib
import os
from functools import lru_cache

from scfgkit.files.fingerprint import fingerprint
from scfgkit.files.reading import PathLike, file_errors
from scfgkit.store.reader import Store

PIECE_BYTES = 1 << 20
MAX_PIECES = 256


def store_digest(store: Store) -> str:
    """A digest of the checksums in a store's manifest."""
    return hashlib.sha256(repr(sorted(store.manifest.files.items())).encode()).hexdigest()


def file_digest(path: PathLike) -> str:
    """A digest of a file. To be quick, it reads only MAX_PIECES evenly spaced pieces of a huge one."""
    return _file_digest(os.fspath(path), fingerprint(path))


@lru_cache(64)
def _file_digest(path: str, _fingerprint: str) -> str:
    with file_errors("read", path), open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size
        digest = hashlib.sha256(b"%d " % size)
        for start in range(0, size, max(PIECE_BYTES, size // MAX_PIECES)):
            file.seek(start)
            digest.update(file.read(PIECE_BYTES))
    return digest.hexdigest()
