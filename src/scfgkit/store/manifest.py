"""What a store says about itself. The manifest is written last, so a folder without one is unfinished."""

import json
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path

from scfgkit.errors import StoreError
from scfgkit.rules.rule import Layout

FORMAT = "scfgkit store"
FORMAT_VERSION = 1
MANIFEST = "manifest.json"
DATABASE = "targets.lmdb"
RECOMPILE = "compile the grammar again"

# The first byte of a key in the database; a four-byte number follows.
COMMON_SCORES, FEATURE_NAMES, LABELS, NODES, BLOCKS, WORDS = (b"c", b"f", b"l", b"n", b"r", b"w")
SYMBOLS_PER_PAGE = 32


def database_key(kind: bytes, number: int) -> bytes:
    return kind + number.to_bytes(4, "big")


def shard_name(number: int) -> str:
    return f"sources-{number}.marisa"


@dataclass(frozen=True)
class Manifest:
    layout: Layout  # the syntax of the table, which decides what its scores mean
    score_count: int
    sparse_features: list[str]  # the names; cut short if there are very many
    lists_all_features: bool
    spells_labels: bool  # whether some labels found no room in the vocabulary
    rules: int
    source_sides: int  # with their gap labels
    patterns: int  # source sides without their gap labels
    unary_rules: int  # the source side is a lone gap
    empty_rules: int  # the source side is empty
    nonlinear_rules: int  # the target repeats or omits a gap
    scopes: list[int]  # rules per scope
    shard_ends: list[str]  # each shard's last key, in hexadecimal
    files: dict[str, dict[str, int]]  # size and crc32
    source: str  # the fingerprint of the tables it was compiled from

    def write(self, folder: Path) -> None:
        fields = {"format": FORMAT, "version": FORMAT_VERSION, **asdict(self)}
        (folder / MANIFEST).write_text(json.dumps(fields, indent=1) + "\n", encoding="ascii")


def describe_files(folder: Path) -> dict[str, dict[str, int]]:
    return {path.name: {"size": path.stat().st_size, "crc32": _checksum(path)} for path in sorted(folder.iterdir())}


def is_store(folder: Path) -> bool:
    """Whether compiling may replace this folder: it holds nothing but the files of a store, whole or not."""
    names = {path.name for path in folder.iterdir()}
    ours = {name for name in names if name == DATABASE or (name.startswith("sources-") and name.endswith(".marisa"))}
    if ours or not names:
        return names <= ours | {MANIFEST, ".DS_Store"}
    return names == {MANIFEST} and FORMAT.encode() in (folder / MANIFEST).read_bytes()


def read_manifest(folder: Path) -> Manifest:
    """Also checks the size of each file, since mapping a cut-off one would kill the process."""
    try:
        fields = json.loads((folder / MANIFEST).read_bytes())
        if fields.pop("format") != FORMAT:
            raise ValueError("wrong format")
        if (version := fields.pop("version")) != FORMAT_VERSION:
            cause = f"the store has format version {version}, but this scfgkit reads version {FORMAT_VERSION}"
            raise StoreError(f"{cause}; upgrade scfgkit, or {RECOMPILE}", folder)
        manifest = Manifest(**fields)
        names = [DATABASE, *map(shard_name, range(len(manifest.shard_ends)))]
        sizes = {name: manifest.files[name]["size"] for name in names}
    except (FileNotFoundError, NotADirectoryError):
        cause = f"not a store: it has no {MANIFEST}" if folder.exists() else "no such store"
        raise StoreError(f"{cause}; make one with `scfgkit compile-grammar`", folder) from None
    except OSError as error:
        raise StoreError(f"cannot read: {error.strerror}", folder / MANIFEST) from error
    except (AttributeError, KeyError, TypeError, ValueError):
        raise StoreError(f"this is damaged, or not a store's manifest; {RECOMPILE}", folder / MANIFEST) from None
    for name, size in sizes.items():
        if not (folder / name).is_file():
            raise StoreError(f"the file is missing; {RECOMPILE}", folder / name)
        if (found := (folder / name).stat().st_size) != size:
            raise StoreError(f"the file has {found} bytes, but should have {size}; {RECOMPILE}", folder / name)
    return manifest


def _checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while piece := file.read(1 << 20):
            checksum = zlib.crc32(piece, checksum)
    return checksum
