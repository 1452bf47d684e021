"""Runs scfgkit beside Moses or cdec on any systems, and writes results.md and score-against-time.png.

A SYSTEM is a folder with a moses.ini and its input `test`, or in full [NAME=]FOLDER_OR_CONFIGURATION[:INPUT].
Run nothing else meanwhile. Runs that the output folder holds are not repeated. docs/performance.md has the method.
"""

import argparse
import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmark_search import SearchBenchmark
from processes import SCFGKIT, run_scfgkit, run_whole, time_to_first_translation
from reports import write_table
from systems import System

from scfgkit.decode.options import Options

ON_DISK_OPTIONS = ["1", "1", "4", "100", "2"]  # factors on each side, scores, table limit, the score to sort by


class Benchmark(SearchBenchmark):
    def __init__(self, arguments: argparse.Namespace, scratch: Path) -> None:
        super().__init__(arguments)
        self.repeats, self.scratch = arguments.repeats, scratch

    def start_up(self) -> Iterator[list]:
        yield ["System", "Seconds to the first translation"]
        for system in self.systems:
            shortest = min(filter(None, system.sentences), key=len)
            yield [system.name, f"{median(time_to_first_translation(system.config, shortest) for _ in range(9)):.2f}"]

    def threads(self) -> Iterator[list]:
        yield ["System", "Sentences", "One thread, s", "Two threads, s", "Speed-up"]
        for system in self.systems:
            for times in (1, 5):
                count = times * len(system.sentences)
                source = system.source if times == 1 else self.shuffled_input(system, count)
                command = [*SCFGKIT, "decode", "-f", system.config, "-i", source, "--threads"]
                pairs = [
                    [run_whole([*command, threads], watches_memory=False).seconds for threads in "12"]
                    for _ in range(self.repeats)
                ]
                one, two = sorted(pairs, key=lambda pair: pair[0] / pair[1])[len(pairs) // 2]
                yield [system.name, count, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}x"]

    def long_run(self) -> Iterator[list]:
        yield ["System", "Peak private MB in each fifth of 10,000 sentences"]
        for system in self.systems:
            run = run_scfgkit(system.config, self.shuffled_input(system, 10_000), [])
            fifth = len(run.private_mb) // 5
            peaks = [max(run.private_mb[part * fifth : (part + 1) * fifth]) for part in range(5)]
            yield [system.name, ", ".join(f"{peak:.0f}" for peak in peaks)]

    def compiling(self) -> Iterator[list]:
        """Measures compiling, for the systems that have a rules.gz beside their configuration."""
        sizes = ["Gzip MB", "Store MB", "Ratio"]
        times = ["Seconds", "gzip -t, s", "Times gzip -t"]
        yield ["Table", *sizes, *times, "Peak MB", "With --memory 64M", "CreateOnDiskPt, s", "Speed-up"]
        for number, system in enumerate(self.systems):
            table, store = system.config.with_name("rules.gz"), self.scratch / f"{number}.store"
            if not table.exists():
                continue
            compiling = [*SCFGKIT, "compile-grammar", table, "-o", store]
            pairs = [
                [run_whole(command, watches_memory=False).seconds for command in (compiling, ["gzip", "-t", table])]
                for _ in range(self.repeats)
            ]
            seconds, gzip_seconds = map(median, zip(*pairs, strict=True))
            gzipped, size = table.stat().st_size / 1e6, sum(path.stat().st_size for path in store.iterdir()) / 1e6
            row = [system.name, f"{gzipped:.1f}", f"{size:.1f}", f"{size / gzipped:.2f}", f"{seconds:.1f}"]
            row += [f"{gzip_seconds:.1f}", f"{seconds / gzip_seconds:.2f}"]
            row += [f"{run_whole([*compiling, *options]).total_mb:.0f}" for options in ([], ["--memory", "64M"])]
            if program := self.arguments.create_on_disk:
                moses = run_whole([program, *ON_DISK_OPTIONS, table, self.scratch / str(number)]).seconds
                row += [f"{moses:.1f}", f"{moses / seconds:.1f}x"]
            yield row

    def shuffled_input(self, system: System, count: int) -> Path:
        """The input is the system's sentences in random order, each with a new unknown word, so that none repeats."""
        generator = random.Random(0)
        lines = []
        for number in range(count):
            words = generator.choice(system.sentences).split(" ")
            words[generator.randrange(len(words))] = f"mot{number}"
            lines.append(" ".join(words) + "\n")
        path = self.scratch / "input"
        path.write_text("".join(lines), encoding="utf-8")
        return path


def main() -> None:
    parts = ["speed", "curves", "lists", "optimum", "start_up", "threads", "compiling", "long_run"]
    parser = argparse.ArgumentParser(description=__doc__)
    add, usual = parser.add_argument, "default: %(default)s"
    add("systems", type=System, nargs="+", metavar="SYSTEM")
    add("--moses", type=Path, help="the Moses decoder, for systems with a moses.ini")
    add("--moses-algorithms", nargs="+", type=int, choices=[3, 5], default=[3, 5], help=usual)
    add("--cdec", type=Path, help="the cdec decoder, for systems with a cdec.ini")
    add("--create-on-disk", type=Path, help="Moses's CreateOnDiskPt")
    add("--output", type=Path, default=Path("build/benchmark"), help=usual)
    add("--only", nargs="+", choices=parts, default=parts)
    add("--repeats", type=int, default=5, help="of our short runs; the median counts")
    add("--efforts", nargs="+", type=float, default=[0.1, 0.3, 1, 3, 10], help=usual)
    add("--cube-pop-limits", nargs="+", type=int, default=[10, 30, 100, 300, 1000], help=usual)
    add("--pop-limits", nargs="+", type=int, default=[100, 1000], help=f"the peers'; {usual}")
    add("--list-sentences", type=int, default=100, help=usual)
    add("--exact-words", type=int, default=sys.maxsize, help="the exact search leaves out longer sentences")
    add("--exact-steps", type=int, default=Options().exact_steps, help=usual)
    arguments = parser.parse_args()
    arguments.output = arguments.output.resolve()
    arguments.output.mkdir(parents=True, exist_ok=True)
    for system in arguments.systems:
        system.decoder()
    with tempfile.TemporaryDirectory() as scratch, (arguments.output / "results.md").open("w") as results:
        benchmark = Benchmark(arguments, Path(scratch))
        for part in arguments.only:
            write_table(part.replace("_", " ").capitalize(), getattr(benchmark, part)(), results)


if __name__ == "__main__":
    main()
