"""Checks a whole store against its checksums."""

from pathlib import Path

from scfgkit.arguments import as_path, as_progress
from scfgkit.errors import StoreError
from scfgkit.files.reading import PathLike, Progress, file_errors
from scfgkit.store.manifest import RECOMPILE, Manifest, checksum_of, read_one_store
from scfgkit.store.reader import Store


def verify_store(store: PathLike, *, progress: Progress | None = None) -> None:
    """Read every byte of a store. Raises StoreError unless it is as it was compiled."""
    verified_manifest(Path(as_path("store", store)), as_progress(progress))


def verified_manifest(folder: Path, progress: Progress) -> Manifest:
    return read_one_store(folder, lambda: _verify(folder, progress))


def _verify(folder: Path, progress: Progress) -> Manifest:
    manifest = Store(folder).manifest
    done = 0

    def advance(size: int) -> None:
        nonlocal done
        done += size
        progress("Verifying", done, manifest.size)

    for name in manifest.file_names:
        with file_errors("read", folder / name):
            if checksum_of(folder / name, advance) != manifest.files[name]["crc32"]:
                raise StoreError(f"the file is damaged (its checksum does not match); {RECOMPILE}", folder / name)
    return manifest
