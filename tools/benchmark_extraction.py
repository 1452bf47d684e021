"""Extracts and scores one grammar with Moses and with scfgkit on the same cores, and compares time, memory and tables.

Run nothing else meanwhile. docs/extraction.md describes the method. Needs Linux's /proc, bash, perl, sort and gzip.
"""

import argparse
import gzip
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby, islice, zip_longest
from pathlib import Path

from processes import SCFGKIT

from scfgkit.files.reading import TextFile
from scfgkit.training.extract.passes import GZIP_LEVEL
from scfgkit.training.extract.treebank import read_tree

GHKM_LIMITS = {"depth": "--MaxRuleDepth", "size": "--MaxRuleSize", "nodes": "--MaxNodes"}
NUMBERS = ("p(f|e)", "lex(f|e)", "p(e|f)", "lex(e|f)", "c(e)", "c(f)", "c(f,e)")
TOLERANCE = 0.001

# These steps are faster than Moses's own scripts, which also compress every intermediate file.
MOSES_STEPS = {
    "extract": """
        for part in {parts}; do {extract} target.$part source.$part align.$part rules.$part & jobs+=($!); done""",
    "score": """
        (sort -S 400M -T . rules.*[0-9] > direct
         {bin}/score direct lex.f2e direct.half --Hierarchical {smoothing}) & jobs+=($!)
        (sort -S 400M -T . rules.*.inv > inverse
         {bin}/score inverse lex.e2f inverse.half --Hierarchical --Inverse
         sort -S 400M -T . inverse.half > inverse.sorted) & jobs+=($!)""",
    "consolidate": """
        {bin}/consolidate direct.half inverse.sorted /dev/stdout --Hierarchical {counts} | gzip -{level} > moses.gz""",
}
SCRIPT = 'set -eo pipefail; export LC_ALL=C; {}\nfor job in "${{jobs[@]}}"; do wait "$job"; done'
STEPS = ["prepare", "scfgkit", *MOSES_STEPS, "compare"]


def as_xml(line: str) -> str:
    if line.lstrip().startswith("<"):
        return line
    line = re.sub(r"\(([^ ()]+)", r'<tree label="\1">', line).replace(")", " </tree>")
    return line.replace("-LRB-", "(").replace("-RRB-", ")")


def prepare(options: argparse.Namespace, folder: Path) -> None:
    """Copy the corpus. For Moses, also split it, make XML and count word translations. None of this is timed."""

    def save(name: str, lines: list[str]) -> None:
        (folder / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")

    for name in ("source", "target", "align"):
        with TextFile(getattr(options, name)) as file:
            lines = [line for _, line in islice(file.lines(), options.pairs)]
        save(name, lines)
        is_trees = (name, options.method) == ("target", "ghkm")
        save(f"{name}.words", [" ".join(read_tree(line).words) for line in lines] if is_trees else lines)
        for part in range(options.cores):
            save(f"{name}.{part}", list(map(as_xml if is_trees else str, lines[part :: options.cores])))
    (folder / "lex.f2e").unlink(missing_ok=True)  # or Moses would reuse it
    count = 'get_lexical("source.words", "target.words", "align.words", "lex", 0)'
    command = ["perl", f"-I{options.moses / 'scripts' / 'training'}", "-MLexicalTranslationModel", "-e", count]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def commands(options: argparse.Namespace) -> dict[str, list[str]]:
    programs = shlex.quote(str(options.moses / "bin"))
    extract = f"{programs}/extract-{'rules' if options.method == 'hiero' else 'ghkm'}"
    ours = [*SCFGKIT, "extract", options.method, "source", "target", "align", "-o", "ours"]
    ours += ["--threads", str(options.cores), "--smoothing", options.smoothing]
    for name, flag in GHKM_LIMITS.items():
        if (limit := getattr(options, f"max_{name}")) is not None:
            extract += f" {flag} {limit}"
            ours += [f"--max-{name}", str(limit)]
    smoothing = "" if options.smoothing == "none" else "--GoodTuring"
    values = {
        "parts": " ".join(map(str, range(options.cores))),
        "extract": extract,
        "bin": programs,
        "smoothing": smoothing,
        "counts": smoothing and f"{smoothing} direct.half.coc",
        "level": GZIP_LEVEL,
    }
    theirs = {name: ["bash", "-c", SCRIPT.format(step.format(**values))] for name, step in MOSES_STEPS.items()}
    return {"scfgkit": ours, **theirs}


def resident_bytes(process: int | str) -> int:
    """The resident memory of a process and all its descendants."""
    total = 0
    with suppress(OSError):
        total = int(Path(f"/proc/{process}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
        total += sum(map(resident_bytes, Path(f"/proc/{process}/task/{process}/children").read_text().split()))
    return total


def measure(command: list[str], folder: Path) -> tuple[float, int]:
    """Run a command, and return its seconds and the peak memory of all its processes together."""
    peak = 0
    with tempfile.TemporaryFile() as log:
        started = time.perf_counter()
        with subprocess.Popen(command, cwd=folder, stdout=log, stderr=log) as process:
            while process.poll() is None:
                peak = max(peak, resident_bytes(process.pid))
                time.sleep(0.05)
        seconds = time.perf_counter() - started
        if process.returncode:
            log.seek(0)
            sys.exit(f"{command[0]} failed:\n{log.read().decode(errors='replace')[-2000:]}")
    return seconds, peak


def rules_by_sides(path: Path) -> Iterator[tuple[list[bytes], list[list[bytes]]]]:
    with gzip.open(path) as lines:
        for sides, rules in groupby((line.split(b" ||| ") for line in lines), lambda fields: fields[:2]):
            yield sides, list(rules)


def by_gap_order(rules: list[list[bytes]]) -> dict[frozenset[bytes], list[bytes]]:
    def gap_points(rule: list[bytes]) -> frozenset[bytes]:
        symbols = rule[0].split()
        return frozenset(point for point in rule[3].split() if symbols[int(point.split(b"-")[0])].startswith(b"[X]["))

    return {gap_points(rule): rule for rule in rules}


def compare(our_table: Path, their_table: Path) -> Counter[str]:
    """Count the differences between two tables, which must both be sorted by their sides."""
    found: Counter[str] = Counter()
    for ours, theirs in zip_longest(rules_by_sides(our_table), rules_by_sides(their_table), fillvalue=([], [])):
        our_rules, their_rules = by_gap_order(ours[1]), by_gap_order(theirs[1])
        if ours[0] != theirs[0] or our_rules.keys() != their_rules.keys():
            sys.exit(f"the tables have different rules: ours {ours[1]}, Moses's {theirs[1]}")
        for order, our_rule in our_rules.items():
            their_rule = their_rules[order]
            found["rules, the same in both"] += 1
            found["with another alignment"] += set(our_rule[3].split()) != set(their_rule[3].split())
            numbers = [map(float, rule[2].split() + rule[4].split()) for rule in (our_rule, their_rule)]
            for name, our_number, their_number in zip(NUMBERS, *numbers, strict=True):
                found[f"with {name} over {TOLERANCE:.1%} off"] += (
                    abs(our_number - their_number) > TOLERANCE * our_number
                )
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", choices=["hiero", "ghkm"])
    for name in ("source", "target", "align"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--moses", type=lambda path: Path(path).resolve(), required=True, help="with bin and scripts")
    parser.add_argument("--pairs", type=int, default=5000)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--smoothing", choices=["good-turing", "none"], default="good-turing")
    for name in GHKM_LIMITS:
        parser.add_argument(f"--max-{name}", type=int)
    parser.add_argument("--folder", type=Path, help="work here and keep the files, so that --steps can go on later")
    parser.add_argument("--steps", nargs="+", choices=STEPS, default=STEPS)
    options = parser.parse_args()

    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: options.cores])
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.folder or Path(scratch)
        folder.mkdir(exist_ok=True)
        if "prepare" in options.steps:
            prepare(options, folder)
        seconds = {}
        for name, command in commands(options).items():
            if name in options.steps:
                seconds[name], peak = measure(command, folder)
                print(f"{name}: {seconds[name]:.1f} s, {peak / 1e6:,.0f} MB", flush=True)
        if seconds.keys() == {"scfgkit", *MOSES_STEPS}:
            print(f"scfgkit is {sum(map(seconds.get, MOSES_STEPS)) / seconds['scfgkit']:.1f} times as fast")
        if "compare" in options.steps:
            for finding, count in compare(folder / "ours" / "rules.gz", folder / "moses.gz").items():
                print(f"{count:>12,} {finding}")


if __name__ == "__main__":
    main()
