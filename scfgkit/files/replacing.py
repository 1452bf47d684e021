"""Replaces files and folders safely: new content is built in a locked scratch folder, and renamed once it is whole."""

import ctypes
import errno
import fcntl
import filecmp
import json
import os
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from scfgkit.errors import FileError
from scfgkit.files.reading import PathLike, file_errors

# A scratch folder holds these only during a replacement that takes several renames.
REPLACED = ".replaced"  # a folder with the old content of the targets
JOURNAL = ".journal"  # the list of the files that `move_together` is replacing

_ACCESS_LIST = "system.posix_acl_access"


def is_still_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False


@contextmanager
def folder_lock(folder: Path, *, wait: bool, is_needed: bool = False) -> Iterator[None]:
    """Hold an exclusive lock on a folder. The system releases the lock if the process dies.

    Raises FileNotFoundError if the lock's last holder removed the folder, and BlockingIOError if another process holds
    the lock and `wait` is false. Some network file systems have no locks, which is an error only if `is_needed`.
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
    """Lock the folder that `make` returns. `make` is called again if another process removes the folder first."""
    with ExitStack() as stack:
        while True:
            folder = make()
            with suppress(FileNotFoundError):
                stack.enter_context(folder_lock(folder, wait=True))
                break
        yield folder


@contextmanager
def scratch_beside(target: Path) -> Iterator[Path]:
    """A temporary folder on the target's file system. The scratch folders of killed runs are removed first."""
    prefix = f".{target.name[:50]}.building-"
    parent = Path(os.path.realpath(target.parent))  # mkdtemp would take link/.. for the folder that holds the link
    parent.mkdir(parents=True, exist_ok=True)
    for sibling in parent.iterdir():
        with suppress(OSError):
            if sibling.name.startswith(prefix) and sibling.lstat().st_uid == os.geteuid():
                with folder_lock(sibling, wait=False, is_needed=True):
                    _remove_scratch(sibling)
    with made_and_locked(lambda: Path(tempfile.mkdtemp(prefix=prefix, dir=parent))) as scratch:
        try:
            yield scratch
        finally:
            _remove_scratch(scratch)


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """A scratch folder in the system's temporary folder. An OSError within is reported as a failure to write there."""
    with file_errors("write", os.environ.get("TMPDIR") or "/tmp"):
        parent = tempfile.gettempdir()
    with file_errors("write", parent), scratch_beside(Path(parent, f"scfgkit-{os.getuid()}")) as scratch:
        yield scratch


def check_writable(path: PathLike) -> None:
    """Raise FileError for a read-only file, or a folder that is read-only or holds such a file.

    Renaming would replace them regardless. The mode bits count too, because the system lets root write anything.
    """
    paths = [os.fspath(path)]
    with suppress(OSError):
        paths += [entry.path for entry in list(os.scandir(path))]
    for each in paths:
        with suppress(OSError):  # a missing file needs no protection
            status = os.stat(each)
            # Another compile may be replacing a store, so a refusal counts only if the same file is still there.
            if not status.st_mode & 0o222 or (not os.access(each, os.W_OK) and os.path.samestat(status, os.stat(each))):
                raise FileError("cannot write: this is read-only; make it writable, or name another output", each)


def replace_folder(new: Path, target: Path) -> None:
    """Put `new`, which is in a scratch folder, at `target`. The old content ends up in the scratch folder."""
    _prepare(new, target)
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
        move_together([(new, target)])


def move_together(moves: Sequence[tuple[Path, Path]]) -> None:
    """Replace all the targets or none. A move is a new file in a scratch folder, and the resolved path of its target.

    All old files are moved aside before the first new one is moved in, so old and new never stand side by side. A
    failure is undone at once. A kill between the renames is undone by the next run that writes the first target.
    """
    for new, target in moves:
        with file_errors("write", target):
            if target.is_dir():
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
            _prepare(new, target)
    if len(moves) == 1 or sum(not (target.is_file() and filecmp.cmp(new, target, False)) for new, target in moves) < 2:
        for new, target in moves:  # at most one of these renames changes any content
            new.replace(target)
        return

    scratch = moves[0][0].parent
    names = [[os.path.relpath(path, scratch) for path in move] for move in moves]  # so that the folder can be moved
    (scratch / JOURNAL).write_text(json.dumps(names), encoding="ascii")
    try:
        for new, target in moves:
            new.with_name(REPLACED).mkdir(exist_ok=True)
            with file_errors("write", target), suppress(FileNotFoundError):
                target.rename(new.with_name(REPLACED) / target.name)
        for new, target in moves:
            new.rename(target)
    finally:
        _undo_journal(scratch)


def _undo_journal(scratch: Path) -> None:
    """Undo an unfinished `move_together`. If this is killed too, calling it again finishes the job."""
    with suppress(FileNotFoundError, ValueError):  # a journal that is cut off was followed by no rename
        moves = [(scratch / new, scratch / target) for new, target in json.loads((scratch / JOURNAL).read_bytes())]
        if not any(new.exists() for new, _ in moves):  # all the new files are in place
            moves = []
        for new, target in moves:
            with suppress(FileNotFoundError):
                if not new.exists():
                    target.rename(new)
        for new, target in moves:
            with suppress(FileNotFoundError):
                if not os.path.lexists(target):
                    (new.with_name(REPLACED) / target.name).rename(target)
        (scratch / JOURNAL).unlink()


def _remove_scratch(scratch: Path) -> None:
    """Remove a scratch folder, after undoing any replacement that stopped half-way."""
    _undo_journal(scratch)
    for old in scratch.glob(f"{REPLACED}/*"):
        if not (scratch.parent / old.name).exists():
            _rename_unless_taken(old, scratch.parent / old.name)
    shutil.rmtree(scratch, ignore_errors=True)


def _prepare(new: Path, target: Path) -> None:
    """Flush a new file or folder to disk, and give it the permissions of the target."""
    check_writable(target)
    for path in new.iterdir() if new.is_dir() else ():
        _flush(path)
        with suppress(OSError, StopIteration):  # a file with a new name gets the permissions of any old one
            _copy_permissions(target / path.name if (target / path.name).exists() else next(target.iterdir()), path)
    _flush(new)
    with suppress(FileNotFoundError):
        _copy_permissions(target, new)


def _copy_permissions(old: Path, new: Path) -> None:
    """Copy the owner, group, access list and mode, as far as this user and this file system allow."""
    status = old.stat()
    for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
        with suppress(OSError):
            os.chown(new, owner, group)
    with suppress(OSError, AttributeError):  # only Linux has these calls
        os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))
    with suppress(OSError):
        new.chmod(stat.S_IMODE(status.st_mode))


def _rename_unless_taken(folder: Path, target: Path) -> bool:
    try:
        folder.rename(target)
    except OSError as error:
        if error.errno not in (errno.ENOTEMPTY, errno.EEXIST):
            raise
        return False
    return True


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two paths in one step with Linux's renameat2. Returns False where the system can't."""
    at_working_folder, exchange = -100, 2
    rename = getattr(ctypes.CDLL(None), "renameat2", None)
    return bool(rename and rename(at_working_folder, bytes(first), at_working_folder, bytes(second), exchange) == 0)
