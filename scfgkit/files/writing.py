"""Writes output files. An output never replaces an input or a read-only file, and appears only once it is whole."""

import bz2
import lzma
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from zlib_ng import gzip_ng

from scfgkit.errors import ConfigError
from scfgkit.files.reading import STANDARD_STREAM, PathLike, file_errors
from scfgkit.files.replacing import check_writable, move_together, scratch_beside, temporary_folder

Write = Callable[[bytes], object]

_DESCRIPTORS = {STANDARD_STREAM: 1, "/dev/stdout": 1, "/dev/stderr": 2}
_COMPRESSORS: dict[str, Any] = {".gz": partial(gzip_ng.open, compresslevel=6), ".bz2": bz2.open, ".xz": lzma.open}


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """Refuse an output that would replace an input, another output or a read-only file. Call this before any work.

    Files are compared by inode, so links and redirections don't hide them. A folder stands for the files in it: name
    one as an output only if it is replaced whole. "-" is a standard stream. None, pipes and devices are ignored.
    """
    written: dict[object, int | None] = {}  # maps each output file to the descriptor that it is written through
    sources = [os.fspath(path) for path in inputs if path is not None]
    for output in (os.fspath(path) for path in outputs if path is not None):
        descriptor = _descriptor(output)
        name = _shown_name(output)
        place = os.path.realpath(output)  # as `writing` resolves it, even through a folder that is missing
        files = _inodes(place if descriptor is None else descriptor)
        for source in sources if files else ():
            is_stdin = source == STANDARD_STREAM
            is_inside = not is_stdin and Path(place) in Path(os.path.realpath(source)).parents
            if is_inside or files & _inodes(0 if is_stdin else source):
                verb = "holds" if os.path.isdir(output) else "is part of" if os.path.isdir(source) else "is"
                alias = " (standard input)" if is_stdin else "" if Path(source) == Path(output) else f" ({source})"
                raise ConfigError(f"this {verb} an input of the run{alias}; name another output", name)
        is_new = descriptor is None and not os.path.exists(place)
        for file in {place} if is_new else files:
            if file in written and None in (descriptor, written[file]):
                raise ConfigError("two outputs of the run are this one file; name another", name)
            written[file] = descriptor
        if files and descriptor is None:
            check_writable(output)


def is_stream(output: PathLike) -> bool:
    """Whether an output is an open descriptor, a pipe or a device, which is written to and not replaced."""
    return _descriptor(output) is not None or (os.path.exists(output) and not os.path.isfile(output))


@contextmanager
def scratch_for(output: PathLike) -> Iterator[Path]:
    """A scratch folder beside an output file, or in the temporary folder if the output is a stream."""
    with (
        file_errors("write", output),
        temporary_folder() if is_stream(output) else scratch_beside(Path(os.path.realpath(output))) as scratch,
    ):
        yield scratch


@contextmanager
def writing(path: PathLike) -> Iterator[Write]:
    """A function that writes to `path`, compressed as its name says, or to standard output for "-"."""
    with writing_together([path]) as (write,):
        yield write


@contextmanager
def writing_together(paths: Sequence[PathLike]) -> Iterator[list[Write]]:
    """A function like that of `writing` for each path. No file is replaced unless all the outputs could be written."""
    with ExitStack() as scratches:
        moves: list[tuple[Path, Path]] = []
        with ExitStack() as files:
            writers = []
            for path in paths:
                place = path
                if not is_stream(path):
                    check_writable(path)
                    target = Path(os.path.realpath(path))
                    place = scratches.enter_context(scratch_for(path)) / target.name
                    moves.append((place, target))
                file = files.enter_context(_opened(place, path))
                writers.append(_naming_errors(file.write, _shown_name(path)))
            yield writers
        move_together(moves)


@contextmanager
def line_writer(path: PathLike) -> Iterator[Callable[[str], None]]:
    """A function that writes and flushes UTF-8 text in place, for a reader that is waiting; "-" is standard output."""

    def write(text: str) -> None:
        with file_errors("write", _shown_name(path)):
            if file is None:  # a progress bar may have wrapped sys.stdout
                sys.stdout.write(text)
                sys.stdout.flush()
            else:
                file.write(text.encode())
                file.flush()

    if not is_stream(path):
        check_writable(path)
    with ExitStack() as stack:
        file = None if os.fspath(path) == STANDARD_STREAM else stack.enter_context(_opened(path, path))
        yield write


def _naming_errors(write: Write, name: str) -> Write:
    def checked_write(data: bytes) -> object:
        try:
            return write(data)
        except OSError:
            with file_errors("write", name):  # entering this for every write would be slow
                raise

    return checked_write


@contextmanager
def _opened(place: PathLike, output: PathLike) -> Iterator[Any]:
    """The file at `place`, open for writing. `output` is the name that chooses the compression and stands in errors."""
    descriptor = _descriptor(place)
    open_file = partial(open, closefd=descriptor is None)
    opener = open_file if is_stream(output) else _COMPRESSORS.get(Path(output).suffix, open_file)
    with file_errors("write", _shown_name(output)), opener(place if descriptor is None else descriptor, "wb") as file:
        yield file


def _shown_name(output: PathLike) -> str:
    return "<stdout>" if os.fspath(output) == STANDARD_STREAM else os.fspath(output)


def _descriptor(output: PathLike) -> int | None:
    """The open file that a name such as /dev/stdout means. Opening it again would empty a file that is appended to."""
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]{1,9})", os.fspath(output))
    return int(numbered[1]) if numbered else _DESCRIPTORS.get(os.fspath(output))


def _inodes(path: str | int) -> set[tuple[int, int]]:
    """The device and inode numbers of a regular file, or of a folder and the files in it."""
    statuses = []
    with suppress(OSError):  # a missing file needs no protection
        statuses.append(os.stat(path))
        for entry in list(os.scandir(path)):
            with suppress(OSError):
                statuses.append(entry.stat())
    return {(each.st_dev, each.st_ino) for each in statuses if stat.S_ISREG(each.st_mode) or stat.S_ISDIR(each.st_mode)}
