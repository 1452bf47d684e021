"""Word alignment by eflomal. It is under the GPL, so it is an extra, and is only ever run as a program."""

import math
import os
import shutil
import signal
import subprocess
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import cycle, islice
from pathlib import Path

from scfgkit.arguments import as_path, as_progress, as_size, as_whole_number
from scfgkit.errors import ConfigError, WorkerError
from scfgkit.files.reading import PathLike, Progress, split_words
from scfgkit.files.writing import check_outputs, scratch_for, writing
from scfgkit.log import logger
from scfgkit.sort.external_sort import MB
from scfgkit.text.language import INSTALL_EXTRA
from scfgkit.training.corpus.columns import read_columns, write_columns
from scfgkit.training.corpus.formats.column_choice import ColumnChoice, as_columns
from scfgkit.training.corpus.parallel_corpus import ParallelCorpus, as_sides
from scfgkit.training.corpus.symmetrisation import Point, symmetrised

PROGRAM = "eflomal-align"
MAX_ALIGNED_WORDS = 1023  # eflomal treats a longer sentence as empty
BYTES_PER_WORD = 100  # eflomal takes about this much memory for each word of either side
MIN_MEMORY = 100 * MB  # a part then has a million words; in a tiny part, words would be aligned almost at random
REPORTS = 6  # eflomal prints "Done" after each of three models, in each of two directions


def align_corpus(
    source: PathLike,
    target: PathLike | None,
    output: PathLike,
    *,
    columns: Sequence[str | int] | None = None,
    memory: int | str = "1G",
    threads: int | None = None,
    progress: Progress | None = None,
) -> int:
    """Align a tokenised corpus in both directions, and write the joined `source-target` points. Returns the line count.

    Without a `target`, `source` holds the pairs. A corpus that would not fit the memory is aligned in equal parts.
    eflomal samples at random, so runs differ.
    """
    sides, output, choice = as_sides(source, target), as_path("output", output), ColumnChoice(as_columns(columns))
    threads = None if threads is None else as_whole_number("number of threads", threads, 1)
    memory, progress = as_size("memory", memory), as_progress(progress)
    program = find_aligner()
    check_outputs([output], sides)
    with ExitStack() as stack:
        corpus = ParallelCorpus(sides, stack, target is None, choice)
        if not any(map(all, corpus)):
            logger.warning("%s: no pair has words on both sides", corpus.names[0])
        write, scratch = stack.enter_context(writing(output)), stack.enter_context(scratch_for(output))
        _warn_of_long_sentences(corpus)
        parts, pairs = count_parts(corpus, memory), iter(corpus)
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


def count_parts(pairs: Iterable[Sequence[str]], memory: int) -> int:
    """The number of parts in which a corpus is aligned. A warning says if the corpus does not fit the memory."""
    needed = sum(len(split_words(side)) for pair in pairs for side in pair) * BYTES_PER_WORD
    parts = max(1, math.ceil(needed / max(memory, MIN_MEMORY)))
    if memory < min(needed, MIN_MEMORY):
        logger.warning("aligning needs about %d MB of memory at least", math.ceil(min(needed, MIN_MEMORY) / MB))
    if parts > 1:
        message = "the corpus is aligned in %d parts, which is less accurate; --memory %dM would align it whole"
        logger.warning(message, parts, math.ceil(needed / MB))
    return parts


def find_aligner() -> str:
    if program := shutil.which(PROGRAM, path=sysconfig.get_path("scripts")) or shutil.which(PROGRAM):
        return program
    raise ConfigError(f"aligning needs eflomal; {INSTALL_EXTRA}, or give an alignment with --alignment")


def _warn_of_long_sentences(corpus: ParallelCorpus) -> None:
    places = (
        f"{name}:{number}"
        for number, pair in enumerate(corpus, 1)
        for name, side in zip(cycle(corpus.names), pair)
        if len(side) > MAX_ALIGNED_WORDS and len(split_words(side)) > MAX_ALIGNED_WORDS
    )
    if first := next(places, None):
        message = "%s: a sentence of over %d words is too long for eflomal, so its pair gets no points (%d in all)"
        logger.warning(message, first, MAX_ALIGNED_WORDS, 1 + sum(1 for _ in places))


def _numbered(pairs: Iterable[Sequence[str]]) -> Iterator[list[str]]:
    """Replace words by numbers, because eflomal would split a word at any Unicode space and shift the positions."""
    ids: dict[str, str] = {}
    for pair in pairs:
        yield [" ".join([ids.setdefault(word, str(len(ids))) for word in split_words(side.lower())]) for side in pair]


def _run(program: str, folder: Path, threads: int | None) -> Iterator[int]:
    """Run eflomal on the files in `folder`. For each line that it prints, yield the number of its reports so far."""
    command = [program, "--verbose", "--overwrite", "-s", "source", "-t", "target", "-f", "forward", "-r", "reverse"]
    environment = os.environ | {"TMPDIR": str(folder)}
    environment |= {"OMP_THREAD_LIMIT": str(threads)} if threads else {}
    done, line = 0, b""
    # The program starts a child process, so both go into a process group that can be killed.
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
        last_line = line.decode(errors="replace").strip()[-200:]
        if process.returncode == -signal.SIGILL or "SIGILL" in last_line:
            raise WorkerError(
                "eflomal died of an illegal instruction, because it was compiled for another machine's processor; "
                "compile it on this one with `pip install --force-reinstall --no-deps --no-cache-dir eflomal`"
            )
        raise WorkerError(f"eflomal failed, perhaps for lack of memory or disk space: {last_line}")


def _links(folder: Path, count: int) -> Iterator[list[set[Point]]]:
    paths = [folder / "forward", folder / "reverse"]
    for path in paths:  # eflomal does not notice when writing fails
        with path.open("rb") as file:
            if sum(line.endswith(b"\n") for line in file) != count:
                raise WorkerError("eflomal's output is cut off; is the disk full?")
    for row in read_columns(paths):
        yield [{(int(i), int(j)) for i, _, j in (point.partition("-") for point in line.split())} for line in row]
