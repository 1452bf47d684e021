"""Word alignment by eflomal. It is under the GPL, so it is an extra, and is only ever run as a program."""

import math
import os
import shutil
import signal
import subprocess
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from scfgkit.arguments import as_path, as_progress, as_size, as_whole_number
from scfgkit.errors import ConfigError, WorkerError
from scfgkit.files.reading import PathLike, Progress, file_errors, split_words
from scfgkit.files.writing import beside_or_temporary, check_outputs, scratch_beside, writing
from scfgkit.inputs.languages import INSTALL_EXTRA
from scfgkit.training.corpus.columns import read_columns, write_columns
from scfgkit.training.corpus.parallel_corpus import ParallelCorpus
from scfgkit.training.corpus.symmetrisation import Point, symmetrised

PROGRAM = "eflomal-align"
BYTES_PER_WORD = 100  # of either side, while eflomal runs
REPORTS = 6  # that eflomal gives on its way: three models in two directions


def align_corpus(
    source: PathLike,
    target: PathLike,
    output: PathLike,
    *,
    memory: int | str = "1G",
    threads: int | None = None,
    progress: Progress | None = None,
) -> int:
    """Align a tokenised corpus in both directions, and write the joined `source-target` points. Returns the line count.

    A corpus that would not fit the memory is aligned in equal parts. eflomal samples at random, so runs differ.
    """
    source, target, output = as_path("source", source), as_path("target", target), as_path("output", output)
    threads = None if threads is None else as_whole_number("number of threads", threads, 1)
    memory, progress = as_size("memory", memory), as_progress(progress)
    program = find_aligner()
    check_outputs([output], [source, target])
    with file_errors("write", output), scratch_beside(beside_or_temporary(output)) as scratch, writing(output) as write:
        corpus = ParallelCorpus([source, target], scratch)
        words = sum(len(split_words(side)) for pair in corpus for side in pair)
        parts, pairs = max(1, math.ceil(words * BYTES_PER_WORD / memory)), iter(corpus)
        for part in range(parts):
            rows = _numbered(islice(pairs, math.ceil(len(corpus) / parts)))
            if not (count := write_columns([scratch / "source", scratch / "target"], rows)):
                break
            progress("Aligning", part * REPORTS, parts * REPORTS)
            for done in _run(program, scratch, threads):
                progress("Aligning", part * REPORTS + done, parts * REPORTS)
            for forward, reverse in _links(scratch, count):
                write(" ".join([f"{i}-{j}" for i, j in symmetrised(forward, reverse)]).encode() + b"\n")
    return len(corpus)


def find_aligner() -> str:
    if program := shutil.which(PROGRAM, path=sysconfig.get_path("scripts")) or shutil.which(PROGRAM):
        return program
    raise ConfigError(f"aligning needs eflomal; {INSTALL_EXTRA}, or give an alignment with --alignment")


def _numbered(pairs: Iterable[tuple[str, ...]]) -> Iterator[list[str]]:
    """eflomal would split words at any Unicode space, and so shift their positions."""
    ids: dict[str, str] = {}
    for pair in pairs:
        yield [" ".join([ids.setdefault(word, str(len(ids))) for word in split_words(side.lower())]) for side in pair]


def _run(program: str, folder: Path, threads: int | None) -> Iterator[int]:
    """Yields the number of its reports so far."""
    command = [program, "--verbose", "--overwrite", "-s", "source", "-t", "target", "-f", "forward", "-r", "reverse"]
    environment = os.environ | {"TMPDIR": os.path.abspath(folder)}
    environment |= {"OMP_THREAD_LIMIT": str(threads)} if threads else {}
    done, line = 0, b""
    # It has a child of its own, so both go into a group that can be ended.
    pipe, nothing = subprocess.PIPE, subprocess.DEVNULL
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdin=nothing, stdout=pipe, stderr=subprocess.STDOUT, process_group=0
    ) as process:
        try:
            for line in process.stdout or ():
                yield (done := done + line.startswith(b"Done"))
        except BaseException:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            raise
    if process.returncode:
        said = line.decode(errors="replace").strip()[-200:]
        raise WorkerError(f"eflomal failed, perhaps for lack of memory or disk space: {said}")


def _links(folder: Path, count: int) -> Iterator[list[set[Point]]]:
    paths = [folder / "forward", folder / "reverse"]
    for path in paths:  # eflomal does not notice when writing fails
        with path.open("rb") as file:
            if sum(line.endswith(b"\n") for line in file) != count:
                raise WorkerError("eflomal's output is cut off; is the disk full?")
    for row in read_columns(paths):
        yield [{(int(i), int(j)) for i, _, j in (point.partition("-") for point in line.split())} for line in row]
