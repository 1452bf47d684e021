"""A store's manifest, file names and keys. The manifest is written last, so a folder without one is unfinished."""

import json
import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TypeVar, get_args

from deflate import crc32

from scfgkit.errors import ScfgkitError, StoreError
from scfgkit.files.fingerprint import fingerprint
from scfgkit.files.reading import PathLike
from scfgkit.files.replacing import is_still_at
from scfgkit.rules.declarations import Declarations
from scfgkit.rules.notation.reader import folder_of
from scfgkit.rules.rule import Layout

_Read = TypeVar("_Read")

FORMAT = "scfgkit store"
FORMAT_VERSION = 4  # the latest format; all earlier ones can still be read
# A store is written in the earliest format that can hold it, so that earlier releases can read it.
TABLE_VERSION, NOTATION_VERSION = 2, 3
MANIFEST = "manifest.json"
DATABASE = "targets.lmdb"
RECOMPILE = "compile the grammar again"
OTHER_BINARY_TABLES = {  # the folders of other toolkits, by a file that they hold
    "slice_*.source": "a packed grammar of Joshua",
    "TargetColl.dat": "a binarised rule table of Moses",
    "probing_hash.dat": "a binarised rule table of Moses",
}

# The first byte of a key in the database; a four-byte number follows.
COMMON_SCORES, FEATURE_NAMES, LABELS, NODES, BLOCKS, WORDS = (b"c", b"f", b"l", b"n", b"r", b"w")
SOURCE_SYMBOLS, STAMP = (b"s", b"t")
SYMBOLS_PER_PAGE = 32
ENTRY_SEPARATOR = b"\n+\n"  # in the notes of a bucket


def database_key(kind: bytes, number: int) -> bytes:
    return kind + number.to_bytes(4, "big")


def shard_name(number: int) -> str:
    return f"sources-{number}.marisa"


@dataclass(frozen=True)
class Manifest:
    """The fields of manifest.json."""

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
    version: int = TABLE_VERSION
    stamp: int = 0  # from format 2; the database holds the same number, which shows that the two belong together
    # Only hand-written grammars have these fields.
    goal: str | None = None
    undefined: dict[str, tuple[str, int]] = field(default_factory=dict)  # labels, with the file and line of a use
    # Only format 4 has these. It is for grammars with auxiliary labels, with directives or with included files.
    declarations: Declarations | None = None
    dependencies: dict[str, str] = field(default_factory=dict)  # fingerprints, by the path from the grammar's folder

    @property
    def is_extended(self) -> bool:
        """Whether the grammar may have auxiliary labels or declarations."""
        return self.version > NOTATION_VERSION

    @property
    def file_names(self) -> list[str]:
        return [DATABASE, *map(shard_name, range(len(self.shard_ends)))]

    @property
    def size(self) -> int:
        """The total size in bytes of the database and the shards."""
        return sum(self.files[name]["size"] for name in self.file_names)

    def is_current(self, table: PathLike) -> bool:
        """Whether the table, and the files that it names, are as they were when the store was compiled from it."""
        recorded = dict(zip(self.dependency_paths(table), self.dependencies.values(), strict=False))
        has_same_parts = all(os.path.isfile(path) and fingerprint(path) == each for path, each in recorded.items())
        return fingerprint(table) == self.source and has_same_parts

    def dependency_paths(self, grammar: PathLike) -> list[str]:
        """The included files and lists of the grammar at this path. A store that is named itself has none."""
        folder = folder_of(os.fspath(grammar))
        return [] if os.path.isdir(grammar) else [os.path.join(folder, path) for path in self.dependencies]

    def write(self, folder: Path) -> None:
        fields = {"format": FORMAT, "version": self.version, **asdict(self)}
        if not self.is_extended:
            del fields["declarations"], fields["dependencies"]
        if self.version == TABLE_VERSION:
            del fields["goal"], fields["undefined"]
        fields["crc32"] = _checksum_of_fields(fields)
        (folder / MANIFEST).write_text(json.dumps(fields, indent=1) + "\n", encoding="ascii")


def describe_files(folder: Path) -> dict[str, dict[str, int]]:
    return {path.name: {"size": path.stat().st_size, "crc32": checksum_of(path)} for path in sorted(folder.iterdir())}


def checksum_of(path: Path, advance: Callable[[int], None] = lambda size: None) -> int:
    checksum = 0
    with path.open("rb") as file:
        while piece := file.read(1 << 20):
            checksum = crc32(piece, checksum)
            advance(len(piece))
    return checksum


def is_store(folder: Path) -> bool:
    """Whether compiling may replace this folder: it holds nothing but the files of a store, whole or not."""
    names = {path.name for path in folder.iterdir()}
    ours = {name for name in names if name == DATABASE or (name.startswith("sources-") and name.endswith(".marisa"))}
    if ours or not names:
        return names <= ours | {MANIFEST, ".DS_Store"}
    return names == {MANIFEST} and FORMAT.encode() in (folder / MANIFEST).read_bytes()


def read_one_store(folder: Path, read: Callable[[], _Read]) -> _Read:
    """Call `read`, and again if the store was replaced meanwhile, since it may then have seen files of both."""
    while True:
        try:
            held = os.open(folder, getattr(os, "O_PATH", os.O_RDONLY))  # so that its inode can't be reused
        except OSError:
            return read()  # it raises the error that names the cause
        try:
            result = read()
            if is_still_at(held, folder):
                return result
        except ScfgkitError:
            if is_still_at(held, folder):
                raise
        finally:
            os.close(held)


def read_manifest(folder: Path) -> Manifest:
    try:
        fields = json.loads((folder / MANIFEST).read_bytes())
        if fields["format"] != FORMAT:
            raise ValueError("wrong format")
        if (version := fields["version"]) > FORMAT_VERSION:
            cause = f"the store has format version {version}, but this scfgkit reads versions up to {FORMAT_VERSION}"
            raise StoreError(f"{cause}; upgrade scfgkit, or {RECOMPILE}", folder)
        if version != 1 and fields.pop("crc32") != _checksum_of_fields(fields):
            raise ValueError("wrong checksum")
        del fields["format"]
        if fields.get("declarations"):
            fields["declarations"] = Declarations.from_json(fields["declarations"])
        return _plausible(Manifest(**fields))
    except (FileNotFoundError, NotADirectoryError):
        for pattern, name in OTHER_BINARY_TABLES.items():
            if any(folder.glob(pattern)):
                cause = f"this is {name}, which scfgkit doesn't read; name the text grammar that it was made from"
                raise StoreError(cause, folder) from None
        cause = f"not a store: it has no {MANIFEST}" if folder.exists() else "no such store"
        raise StoreError(f"{cause}; make one with `scfgkit compile-grammar`", folder) from None
    except OSError as error:
        raise StoreError(f"cannot read: {error.strerror}; mend that, or {RECOMPILE}", folder / MANIFEST) from error
    except (KeyError, RecursionError, TypeError, ValueError):
        raise StoreError(f"this is damaged, or not a store's manifest; {RECOMPILE}", folder / MANIFEST) from None


def _plausible(manifest: Manifest) -> Manifest:
    """Check the fields that a reader relies on, since a manifest of format 1 has no checksum."""
    numbers = [manifest.files[name][key] for name in manifest.file_names for key in ("size", "crc32")]
    if not all(isinstance(number, int) and number >= 0 for number in [*numbers, manifest.score_count, manifest.rules]):
        raise ValueError("not a count")
    if manifest.layout not in get_args(Layout) or list(map(bytes.fromhex, manifest.shard_ends))[-1:] != [b""]:
        raise ValueError("not a store's shape")
    return manifest


def _checksum_of_fields(fields: dict[str, Any]) -> int:
    return crc32(json.dumps(fields, sort_keys=True, separators=(",", ":")).encode())
