"""Digests that tell whether two grammars or language models are the same, wherever each is kept."""

import hashlib
import os

from scfgkit.files.reading import PathLike, file_errors
from scfgkit.store.reader import Store

PIECE_BYTES = 1 << 20
MOST_PIECES = 256


def store_digest(store: Store) -> str:
    """From the checksums in its manifest."""
    return hashlib.sha256(repr(sorted(store.manifest.files.items())).encode()).hexdigest()


def file_digest(path: PathLike) -> str:
    """Of a huge file only the size and evenly spaced pieces count, so that it is quick."""
    with file_errors("read", path), open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size
        digest = hashlib.sha256(b"%d " % size)
        for start in range(0, size, max(PIECE_BYTES, size // MOST_PIECES)):
            file.seek(start)
            digest.update(file.read(PIECE_BYTES))
    return digest.hexdigest()
