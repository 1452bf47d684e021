"""Output that destroys nothing: it never replaces an input, and is built beside its target and renamed."""

import bz2
import ctypes
import errno
import fcntl
import gzip
import lzma
import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from scfgkit.errors import ConfigError
from scfgkit.files.reading import STANDARD_STREAM, PathLike, file_errors

REPLACED = ".replaced"  # in a scratch folder: the target's old content, while a replacement takes two steps

_DESCRIPTORS = {STANDARD_STREAM: 1, "/dev/stdout": 1, "/dev/stderr": 2}


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """Raise ConfigError if an output would replace an input or another output. Call it before opening any output.

    Files are compared by inode, so links and redirections don't hide them. A folder stands for the files in it: name
    one as an output only if it is replaced whole. "-" is a standard stream. None, pipes and devices are passed over.
    """
    written: dict[object, int | None] = {}  # each file so far, with the descriptor that it is written through
    sources = [os.fspath(path) for path in inputs if path is not None]
    for output in (os.fspath(path) for path in outputs if path is not None):
        descriptor = _descriptor(output)
        name = "<stdout>" if output == STANDARD_STREAM else output
        place = os.path.realpath(output)  # as `writing` resolves it, even through a folder that is missing
        files = _inodes(place if descriptor is None else descriptor)
        for source in sources if files else ():
            is_stream = source == STANDARD_STREAM
            is_inside = not is_stream and Path(place) in Path(os.path.realpath(source)).parents
            if is_inside or files & _inodes(0 if is_stream else source):
                verb = "holds" if os.path.isdir(output) else "is part of" if os.path.isdir(source) else "is"
                alias = (
                    ""
                    if os.path.abspath(source) == os.path.abspath(output)
                    else f" ({'standard input' if is_stream else source})"
                )
                raise ConfigError(f"this {verb} an input of the run{alias}; name another output", name)
        is_new = descriptor is None and not os.path.exists(place)
        for file in {place} if is_new else files:
            if file in written and None in (descriptor, written[file]):
                raise ConfigError("two outputs of the run are this one file; name another", name)
            written[file] = descriptor


def is_still_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False


@contextmanager
def folder_lock(folder: Path, *, wait: bool, is_needed: bool = False) -> Iterator[None]:
    """Hold a lock that ends with the process.

    Raises FileNotFoundError if its last holder removed the folder, and without `wait`, BlockingIOError if it is held.
    Some network file systems have no such locks. There it goes on without, unless the lock `is_needed`.
    """
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except OSError as error:
            if is_needed or error.errno not in (errno.ENOLCK, errno.EBADF, errno.ENOSYS, errno.EOPNOTSUPP):
                raise
        if not is_still_at(descriptor, folder):
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), folder)
        yield
    finally:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_UN)  # closing is not enough if a forked process has a copy
        os.close(descriptor)


@contextmanager
def made_and_locked(make: Callable[[], Path]) -> Iterator[Path]:
    """Lock the folder that `make` provides, which is asked again if another process removes the folder first."""
    with ExitStack() as stack:
        while True:
            folder = make()
            with suppress(FileNotFoundError):
                stack.enter_context(folder_lock(folder, wait=True))
                break
        yield folder


@contextmanager
def scratch_beside(target: Path) -> Iterator[Path]:
    """A temporary folder on the target's file system. Also removes those of runs that were killed."""
    prefix = f".{target.name[:50]}.building-"
    target.parent.mkdir(parents=True, exist_ok=True)
    for sibling in target.parent.iterdir():
        if sibling.name.startswith(prefix):
            with suppress(OSError), folder_lock(sibling, wait=False, is_needed=True):
                _remove_scratch(sibling)
    with made_and_locked(lambda: Path(tempfile.mkdtemp(prefix=prefix, dir=target.parent))) as scratch:
        try:
            yield scratch
        finally:
            _remove_scratch(scratch)


def replace_folder(new: Path, target: Path) -> None:
    """Put `new`, which is in a scratch folder, at `target`. What was there ends up in the scratch folder."""
    for path in [*new.iterdir(), new]:
        _flush(path)
    while not _rename_unless_taken(new, target) and not _exchange(new, target):
        old = new.with_name(REPLACED) / target.name
        shutil.rmtree(old.parent, ignore_errors=True)  # another run has put its folder there since the last try
        old.parent.mkdir()
        with suppress(FileNotFoundError):
            target.rename(old)
    with suppress(OSError):  # not every file system can flush a folder, and the work is done
        _flush(target.parent)


def move_into_place(new: Path, target: Path) -> None:
    """Put a file or a folder that is in a scratch folder at `target`, once it is whole on disk."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if new.is_dir():
        replace_folder(new, target)
    else:
        _flush(new)
        new.replace(target)


def beside_or_temporary(output: PathLike) -> Path:
    """What to give `scratch_beside` for an output that may be a stream."""
    is_stream = _descriptor(output) is not None or (os.path.exists(output) and not os.path.isfile(output))
    return temporary_target() if is_stream else Path(os.path.realpath(output))


def temporary_target() -> Path:
    return Path(tempfile.gettempdir(), f"scfgkit-{os.getuid()}")


@contextmanager
def writing(path: PathLike) -> Iterator[Callable[[bytes], object]]:
    """A function that writes to `path`, compressed as its name says, or to standard output for "-"."""
    with file_errors("write", path), ExitStack() as stack:
        if (descriptor := _descriptor(path)) is not None:
            yield stack.enter_context(open(descriptor, "wb", closefd=False)).write
        elif os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device must not be replaced
            yield stack.enter_context(open(path, "wb")).write
        else:
            target = Path(os.path.realpath(path))
            draft = stack.enter_context(scratch_beside(target)) / target.name
            with _open_compressed(draft, Path(path).suffix) as file:
                yield file.write
            move_into_place(draft, target)


@contextmanager
def line_writer(path: PathLike) -> Iterator[Callable[[str], None]]:
    """A function that writes UTF-8 text at once, for a reader that is waiting; "-" is standard output."""
    is_stream = os.fspath(path) == STANDARD_STREAM
    name = "<stdout>" if is_stream else path

    def write(text: str) -> None:
        with file_errors("write", name):
            if is_stream:  # through sys.stdout, which a progress bar may have wrapped
                sys.stdout.write(text)
                sys.stdout.flush()
            else:
                file.write(text.encode())
                file.flush()

    if is_stream:
        yield write
    else:
        with file_errors("write", name), _open_in_place(path) as file:
            yield write


def _descriptor(output: PathLike) -> int | None:
    """The open file that a name such as /dev/stdout means. Opening it again would empty a file that is appended to."""
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]{1,9})", os.fspath(output))
    return int(numbered[1]) if numbered else _DESCRIPTORS.get(os.fspath(output))


def _inodes(path: str | int) -> set[tuple[int, int]]:
    """Of a regular file, or of a folder and the files in it."""
    statuses = []
    with suppress(OSError):  # what is missing can't be lost
        statuses.append(os.stat(path))
        for entry in list(os.scandir(path)):
            with suppress(OSError):
                statuses.append(entry.stat())
    return {(each.st_dev, each.st_ino) for each in statuses if stat.S_ISREG(each.st_mode) or stat.S_ISDIR(each.st_mode)}


def _open_in_place(path: PathLike) -> Any:
    if (descriptor := _descriptor(path)) is not None:
        return open(descriptor, "wb", closefd=False)
    return _open_compressed(Path(path), Path(path).suffix)


def _remove_scratch(scratch: Path) -> None:
    """First undoes a replacement that stopped between its two steps."""
    for old in scratch.glob(f"{REPLACED}/*"):
        if not (scratch.parent / old.name).exists():
            _rename_unless_taken(old, scratch.parent / old.name)
    shutil.rmtree(scratch, ignore_errors=True)


def _rename_unless_taken(folder: Path, target: Path) -> bool:
    try:
        folder.rename(target)
    except OSError as error:
        if error.errno not in (errno.ENOTEMPTY, errno.EEXIST):
            raise
        return False
    return True


def _open_compressed(path: Path, suffix: str) -> Any:
    if suffix == ".bz2":
        return bz2.open(path, "wb")
    if suffix == ".gz":
        return gzip.open(path, "wb", compresslevel=6)
    return lzma.open(path, "wb") if suffix == ".xz" else path.open("wb")


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two paths in one step, where the system can (Linux's renameat2)."""
    at_working_folder, exchange = -100, 2
    rename = getattr(ctypes.CDLL(None), "renameat2", None)
    return bool(rename and rename(at_working_folder, bytes(first), at_working_folder, bytes(second), exchange) == 0)
