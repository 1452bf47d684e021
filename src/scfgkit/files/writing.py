"""Files and folders that are built beside their target and renamed, so a failure leaves the old one whole."""

import errno
import fcntl
import gzip
import lzma
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from scfgkit.files.reading import STANDARD_STREAM, PathLike, file_errors


@contextmanager
def folder_lock(folder: Path, *, wait: bool) -> Iterator[None]:
    """Hold a lock that ends with the process. Without `wait`, raises BlockingIOError if another has it."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except OSError as error:
            if not wait or error.errno not in (errno.ENOLCK, errno.EBADF, errno.ENOSYS, errno.EOPNOTSUPP):
                raise  # but waiting goes on unlocked where a network file system has no such locks
        yield
    finally:
        os.close(descriptor)


@contextmanager
def scratch_beside(target: Path) -> Iterator[Path]:
    """A temporary folder on the target's file system. Also removes those of runs that were killed."""
    prefix = f".{target.name[:50]}.building-"
    target.parent.mkdir(parents=True, exist_ok=True)
    for sibling in target.parent.iterdir():
        if sibling.name.startswith(prefix):
            with suppress(OSError), folder_lock(sibling, wait=False):
                if any(sibling.iterdir()):  # an empty one may belong to a run that is about to lock it
                    shutil.rmtree(sibling)
    with tempfile.TemporaryDirectory(prefix=prefix, dir=target.parent) as name, folder_lock(Path(name), wait=True):
        yield Path(name)


def replace_folder(new: Path, target: Path) -> None:
    """Put `new` at `target`. What was there ends up beside `new`."""
    for path in [*new.iterdir(), new]:
        _flush(path)
    try:
        new.rename(target)
    except OSError as error:
        if error.errno not in (errno.ENOTEMPTY, errno.EEXIST):
            raise
        if not _exchange(new, target):
            target.rename(new.with_name("replaced"))
            new.rename(target)


@contextmanager
def writing(path: PathLike) -> Iterator[Callable[[bytes], object]]:
    """A function that writes to `path`, compressed as its name says, or to standard output for "-"."""
    with file_errors("write", path), ExitStack() as stack:
        if os.fspath(path) == STANDARD_STREAM:
            yield stack.enter_context(open(1, "wb", closefd=False)).write
        elif os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device must not be replaced
            yield stack.enter_context(open(path, "wb")).write
        else:
            target = Path(os.path.realpath(path))
            draft = stack.enter_context(scratch_beside(target)) / target.name
            with _open_compressed(draft, Path(path).suffix) as file:
                yield file.write
            _flush(draft)
            draft.replace(target)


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
        with file_errors("write", name), _open_compressed(Path(path), Path(path).suffix) as file:
            yield write


def _open_compressed(path: Path, suffix: str) -> Any:
    if suffix == ".bz2":
        import bz2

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
    import ctypes

    at_working_folder, exchange = -100, 2
    rename = getattr(ctypes.CDLL(None), "renameat2", None)
    return bool(rename and rename(at_working_folder, bytes(first), at_working_folder, bytes(second), exchange) == 0)
