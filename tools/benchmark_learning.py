"""Learns a grammar from each training set with `scfgkit induce`, and prints the table of docs/learning.md.

Each folder has `train.tsv` and `test.tsv`, perhaps compressed, with a source, a tab and a target on each line.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import scfgkit
from scfgkit.files.reading import TextFile
from scfgkit.training.corpus.parallel_text import read_rows
from scfgkit.training.learn.target_syntax import closing_brackets

COLUMNS = "Set | Pairs | Rules | Exact match | Of new sources | No parse | Unbalanced | CPU seconds | Seconds | Peak MB"


def pairs_of(folder: Path, name: str) -> list[list[str]]:
    with TextFile(next(folder.glob(f"{name}.tsv*"))) as file:
        return list(read_rows([file], holds_pairs=True))


def induce(pairs: list[list[str]], grammar: Path, seed: int) -> tuple[float, float, int]:
    """Returns the CPU time, the wall time and the peak resident memory in MB, which is at least this process's."""
    path = grammar.with_suffix(".tsv")
    path.write_text("".join(f"{source}\t{target}\n" for source, target in pairs), encoding="utf-8")
    started = time.monotonic()
    child = subprocess.Popen([sys.executable, "-m", "scfgkit", "induce", path, "-o", grammar, "--seed", str(seed)])
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"induce failed on {path.name}")
    return usage.ru_utime + usage.ru_stime, time.monotonic() - started, usage.ru_maxrss >> 10


def row(folder: Path, output: Path, arguments: argparse.Namespace) -> list[str]:
    train, test = pairs_of(folder, "train")[:: arguments.train_step], pairs_of(folder, "test")[:: arguments.test_step]
    grammar = output / f"{folder.name}.scfg"
    cpu, wall, memory = induce(train, grammar, arguments.seed)
    result = scfgkit.evaluate(grammar, test)
    seen, wrong = {source for source, _ in train}, {each.line for each in result.wrong}
    new = Counter(line not in wrong for line, (source, _) in enumerate(test, 1) if source not in seen)
    return [
        folder.name,
        f"{len(train):,}",
        f"{len(scfgkit.Grammar(grammar)):,}",
        f"{result.exact_match:.1f}",
        f"{100 * new[True] / max(new.total(), 1):.1f} ({new.total():,})",
        f"{result.no_parse:.1f}",
        str(sum(closing_brackets(tuple(text.split())) is None for text in result.translations)),
        *(f"{value:.0f}" for value in (cpu, wall, memory)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--train-step", type=int, default=1, help="learn from every nth pair only")
    parser.add_argument("--test-step", type=int, default=1, help="test on every nth pair only")
    parser.add_argument("--keep", type=Path, help="a folder for the grammars")
    arguments = parser.parse_args()
    print(f"| {COLUMNS} |\n{'|---' * (COLUMNS.count('|') + 1)}|")
    with tempfile.TemporaryDirectory() as scratch:
        for folder in arguments.folders:
            print(f"| {' | '.join(row(folder, arguments.keep or Path(scratch), arguments))} |", flush=True)


if __name__ == "__main__":
    main()
