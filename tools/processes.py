"""Running scfgkit, Moses and cdec as users do, and measuring time, score and memory. Needs Linux's /proc."""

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
    loading: float = 0.0  # seconds before those
    scores: list[float] = field(default_factory=list)  # each sentence's best
    private_mb: list[float] = field(default_factory=list)  # RssAnon over time
    total_mb: float = 0.0  # peak RSS, with mapped files

    @property
    def score(self) -> float:
        return mean(self.scores)


def median_run(runs: list[Run]) -> Run:
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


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


def run_decoder(command: list, folder: Path, source: Path) -> tuple[Run, list[str]]:
    """`seconds` run from the answer to a first, one-word line, which proves loading done, to the last answer."""
    lines = source.read_bytes().splitlines()
    run, pipe = Run(0), subprocess.PIPE

    def write_lines() -> None:
        with suppress(BrokenPipeError), process.stdin:
            process.stdin.writelines(line + b"\n" for line in lines)

    started = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        watcher = watch(process, run)
        process.stdin.write(b".\n")
        process.stdin.flush()
        process.stdout.readline()
        run.loading = time.perf_counter() - started
        threading.Thread(target=write_lines).start()
        answers = [process.stdout.readline().decode() for _ in lines]
        run.seconds = time.perf_counter() - started - run.loading
        process.kill()
    watcher.join()
    if not all(answers):
        sys.exit(f"{' '.join(map(str, command))} did not translate every line of {source}")
    return run, answers


def run_listing(command: list, folder: Path, source: Path) -> Run:
    """For a decoder that writes a 1-best list."""
    run, answers = run_decoder(command, folder, source)
    run.scores = [float(answer.split(" ||| ")[3]) for answer in answers]
    return run


def run_scfgkit(config: Path, source: Path, options: list[str]) -> Run:
    return run_listing([*SCFGKIT, "decode", "-f", config, "--n-best", "1", *options], config.parent, source)


def run_cdec(cdec: Path, config: Path, source: Path, pop_limit: int) -> Run:
    command = [cdec, "-c", config, "--k_best", "1", "--cubepruning_pop_limit", str(pop_limit)]
    return run_listing(command, config.parent, source)


def run_moses(
    moses: Path, config: Path, source: Path, algorithm: int, pop_limit: int, weights: dict[str, tuple[float, ...]]
) -> Run:
    """`weights` are the configuration's. Algorithm 5's total counts the unigram score of each copied word twice."""
    command = [moses, "-f", config, "-v", "0", "-search-algorithm", str(algorithm), "-cbp", str(pop_limit)]
    run, answers = run_decoder([*command, "-output-hypo-score", "-mark-unknown"], config.parent, source)
    run.scores = [float(answer.split()[0]) for answer in answers]
    if algorithm == 5:
        line = next(line for line in config.read_text().splitlines() if line.startswith("KENLM"))
        arguments = dict(argument.split("=") for argument in line.split()[1:])
        lm = kenlm.Model(str(config.parent / arguments["path"]))
        weight = weights[arguments.get("name", "KENLM0")][0] * math.log(10)
        for index, answer in enumerate(answers):
            copied = [word.removeprefix(UNKNOWN_MARK) for word in answer.split() if word.startswith(UNKNOWN_MARK)]
            run.scores[index] -= weight * sum(lm.score(word, bos=False, eos=False) for word in copied)
    return run


def time_to_first_translation(config: Path, sentence: str) -> float:
    started = time.perf_counter()
    command, pipe = [*SCFGKIT, "decode", "-f", config], subprocess.PIPE
    with subprocess.Popen(command, cwd=config.parent, stdin=pipe, stdout=pipe, bufsize=0) as process:
        process.stdin.write(f"{sentence}\n".encode())
        if not process.stdout.readline().strip():
            sys.exit(f"scfgkit did not translate {sentence!r}")
        return time.perf_counter() - started
