"""Running scfgkit and Moses as users do, and measuring time, score and memory. Needs Linux's /proc."""

import math
import re
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean

import kenlm

SCFGKIT = [sys.executable, "-m", "scfgkit"]
UNKNOWN_MARK = "UNK"


@dataclass
class Run:
    seconds: float
    score: float = math.nan
    private_mb: list[float] = field(default_factory=list)  # RssAnon over time
    total_mb: float = 0.0  # peak RSS, with mapped files


def watch(process: subprocess.Popen, run: Run) -> threading.Thread:
    """Sample a process's memory until it ends."""

    def sample() -> None:
        with suppress(OSError, KeyError):
            while True:
                status = dict(re.findall(r"(\w+):\s+(\d+) kB", Path(f"/proc/{process.pid}/status").read_text()))
                run.private_mb.append(int(status["RssAnon"]) * 1024 / 1e6)
                run.total_mb = int(status["VmHWM"]) * 1024 / 1e6
                time.sleep(0.01)

    thread = threading.Thread(target=sample)
    thread.start()
    return thread


def run_whole(command: list, folder: Path | None = None, watches_memory: bool = True) -> Run:
    """Time a process from its start to its exit."""
    run = Run(0)
    with tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=errors)
        watcher = watch(process, run) if watches_memory else None
        process.wait()
        run.seconds = time.perf_counter() - started
        if watcher:
            watcher.join()
        if process.returncode:
            errors.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{errors.read().decode(errors='replace')[-2000:]}")
    return run


def run_scfgkit(model: Path, source: Path, options: list[str]) -> Run:
    """The 1-best list is the only addition to the command; it holds the scores and does not change the search."""
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as best:
        command = [*SCFGKIT, "decode", "-f", "moses.ini", "-i", source, "--n-best-file", best.name, *options]
        run = run_whole(command, model)
        scores = [float(line.split(" ||| ")[3]) for line in best]
    if len(scores) != len(source.read_bytes().splitlines()):
        sys.exit(f"scfgkit did not translate every line of {source}")
    run.score = mean(scores)
    return run


def time_to_first_translation(model: Path, sentence: str, options: list[str]) -> float:
    started = time.perf_counter()
    command = [*SCFGKIT, "decode", "-f", "moses.ini", *options]
    with subprocess.Popen(command, cwd=model, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        process.stdin.write(f"{sentence}\n".encode())
        if not process.stdout.readline().strip():
            sys.exit(f"scfgkit did not translate {sentence!r}")
        return time.perf_counter() - started


def run_moses(
    moses: Path, model: Path, source: Path, algorithm: int, pop_limit: int, weights: dict[str, tuple[float, ...]]
) -> Run:
    """The clock runs from the answer to a first, one-word line, which proves loading done, to the last answer."""
    overwrite = " ".join(f"{name}= {' '.join(map(str, values))}" for name, values in weights.items())
    command = [moses, "-f", "moses.ini", "-v", "0", "-search-algorithm", str(algorithm), "-cbp", str(pop_limit)]
    command += ["-output-hypo-score", "-mark-unknown", "-weight-overwrite", overwrite]
    lines = source.read_bytes().splitlines()
    run = Run(0)
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=model, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        watcher = watch(process, run)
        process.stdin.write(b".\n")
        process.stdin.flush()
        process.stdout.readline()
        started = time.perf_counter()
        process.stdin.write(b"".join(line + b"\n" for line in lines))  # a test set fits the pipes' buffers
        process.stdin.close()
        answers = [process.stdout.readline().decode().split() for _ in lines]
        run.seconds = time.perf_counter() - started
        process.kill()
    watcher.join()
    if not all(answers):
        sys.exit(f"Moses did not translate every line of {source}")
    run.score = mean(float(answer[0]) for answer in answers)
    if algorithm == 5:
        run.score -= double_counted(model, weights, answers) / len(lines)
    return run


def double_counted(model: Path, weights: dict[str, tuple[float, ...]], answers: list[list[str]]) -> float:
    """Algorithm 5's total counts the unigram score of each copied word twice."""
    line = next(line for line in (model / "moses.ini").read_text().splitlines() if line.startswith("KENLM"))
    arguments = dict(argument.split("=") for argument in line.split()[1:])
    lm = kenlm.Model(str(model / arguments["path"]))
    copied = [word.removeprefix(UNKNOWN_MARK) for answer in answers for word in answer if word.startswith(UNKNOWN_MARK)]
    return weights[arguments["name"]][0] * math.log(10) * sum(lm.score(word, bos=False, eos=False) for word in copied)
