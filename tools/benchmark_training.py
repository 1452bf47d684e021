"""Times `scfgkit train`, with the private memory of all its processes, and `estimate-lm` beside KenLM's lmplz."""

import argparse
import math
import os
import random
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from processes import SCFGKIT, median_run, run_whole, time_to_first_translation
from reports import write_table

from scfgkit.files.reading import TextFile


def lines_of(path: Path) -> list[str]:
    with TextFile(path) as file:
        return [line for _, line in file.lines()]


def enlarged(lines: list[str], times: int) -> Iterator[str]:
    """Repeat the lines, with a tenth of the word types renamed in each further copy so that the grammar grows too."""
    words = sorted({word for line in lines for word in line.split(" ")})
    for copy in range(times):
        renamed = {
            word: f"{word}~{copy}" for word in random.Random(copy).sample(words, len(words) // 10 if copy else 0)
        }
        yield from (" ".join([renamed.get(word, word) for word in line.split(" ")]) + "\n" for line in lines)


def entries(arpa: Path) -> dict[bytes, list[float]]:
    rows = (line.split(b"\t") for line in arpa.read_bytes().split(b"\n"))
    return {row[1]: [float(row[0]), *map(float, row[2:])] for row in rows if row[1:]}


def estimating_rows(lmplz: Path, text: Path, scratch: Path) -> Iterator[list]:
    yield ["Order", "N-grams", "Largest difference", "lmplz, s", "scfgkit, s", "Ratio"]
    for order in ("3", "4", "5"):
        theirs = [lmplz, "-o", order, "-S", "1G", "-T", scratch, "--text", text, "--arpa", scratch / "theirs"]
        ours = [*SCFGKIT, "estimate-lm", text, "--order", order, "-o", scratch / "ours"]
        runs = [[run_whole(command, watches_memory=False) for command in (theirs, ours)] for _ in range(5)]
        their_time, our_time = (median_run(list(each)).seconds for each in zip(*runs, strict=True))
        expected, found = entries(scratch / "theirs"), entries(scratch / "ours")
        pairs = (pair for ngram in expected for pair in zip(expected[ngram], found[ngram], strict=True))
        worst = max(abs(a - b) for a, b in pairs) if expected.keys() == found.keys() else math.inf
        times = [f"{figure:.2f}" for figure in (their_time, our_time, our_time / their_time)]
        yield [order, f"{len(found):,}", f"{worst:.1e}", *times]


def private_mb_of_session(session: int) -> float:
    total = 0
    for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):
        with suppress(OSError, TypeError):
            if os.getsid(pid) == session:
                total += int(re.search(r"RssAnon:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1])
    return total * 1024 / 1e6


def training_rows(command: list, folder: Path, sentence: str) -> Iterator[list]:
    yield ["Message", "Seconds until the next", "Peak private MB"]
    sizes, pipe = [0.0], subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=subprocess.STDOUT, text=True, start_new_session=True) as process:

        def sample_memory() -> None:
            while process.poll() is None:
                sizes.append(private_mb_of_session(process.pid))
                time.sleep(0.2)

        threading.Thread(target=sample_memory, daemon=True).start()
        message, since, first = "(starting)", time.perf_counter(), 0
        for line in process.stdout:
            yield [message, f"{time.perf_counter() - since:.1f}", f"{max(sizes[first:]):.0f}"]
            message, since, first = line.strip().replace("|", " "), time.perf_counter(), len(sizes) - 1
        yield [message, "", ""]
    if process.returncode:
        sys.exit("training failed")
    start = sorted(time_to_first_translation(folder / "moses.ini", sentence) for _ in range(5))[2]
    yield ["(from starting `decode` to its first translation)", f"{start:.2f}", ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to `scfgkit train`.")
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path)
    parser.add_argument("--times", type=int, default=1, help="train on so many copies, each with some new words")
    parser.add_argument("--lmplz", type=Path, help="compare the language model with this program's, and do not train")
    parser.add_argument("--keep", type=Path, help="a new folder for the system")
    arguments, options = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as name, tempfile.TemporaryFile("w") as file:
        scratch = Path(name)
        source, target, folder = (
            scratch / "source",
            scratch / "target",
            (arguments.keep or scratch / "system").absolute(),
        )
        for given, copy in ((arguments.source, source), (arguments.target, target)):
            copy.write_text("".join(enlarged(lines_of(given), arguments.times)), encoding="utf-8")
        if arguments.lmplz:
            write_table("Estimating", estimating_rows(arguments.lmplz, target, scratch), file)
        else:
            command = [*SCFGKIT, "train", source, target, "-o", folder, *options]
            write_table("Training", training_rows(command, folder, lines_of(source)[0]), file)


if __name__ == "__main__":
    main()
