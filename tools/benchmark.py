"""Runs scfgkit and Moses side by side, and writes results.md and score-against-time.png.

MODELS holds test.fr, len80.fr, and the folders hiero and string-to-tree, each with a moses.ini and its rules.gz.
Run nothing else meanwhile. docs/performance.md describes the method.
"""

import argparse
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from processes import SCFGKIT, Run, run_moses, run_scfgkit, run_whole, time_to_first_translation
from reports import write_table

import scfgkit

MODELS = ("hiero", "string-to-tree")
ON_DISK_OPTIONS = ["1", "1", "4", "100", "2"]  # factors on each side, scores, table limit, the score to sort by


class Case(NamedTuple):
    model: str
    source: str
    reference: tuple[int, int]  # Moses's fastest algorithm and pop limit among those that search well enough
    other_moses: list[tuple[int, int]]
    other_ours: list[str]


CUBE_100, CUBE_1000 = "--search cube --pop-limit 100", "--search cube"
CASES = [
    Case("hiero", "test.fr", (5, 1000), [(5, 300), (3, 100), (3, 1000)], [CUBE_100, CUBE_1000]),
    Case("string-to-tree", "test.fr", (3, 300), [(3, 100), (3, 1000)], [CUBE_100, CUBE_1000]),
    Case("string-to-tree", "len80.fr", (5, 1000), [], [CUBE_1000]),
]
# Far from the tuned weights: another scale, another balance of language model and table, and glue that costs.
CHANGED_WEIGHTS = {
    "LM0": (2.0,),
    "TranslationModel0": (0.3, 1.1, 1.5, 0.2),
    "TranslationModel1": (-1.5,),
    "WordPenalty0": (-3.0,),
    "PhrasePenalty0": (0.4,),
}


class Benchmark:
    def __init__(self, arguments: argparse.Namespace, scratch: Path) -> None:
        self.models = arguments.models.resolve()
        self.moses = arguments.moses.resolve()
        self.create_on_disk = arguments.create_on_disk
        self.output = arguments.output
        self.is_quick = arguments.quick
        self.repeats = arguments.repeats
        self.scratch = scratch
        # Making a decoder also compiles the stores.
        self.weights = {name: scfgkit.Decoder.from_config(self.models / name / "moses.ini").weights for name in MODELS}
        self.weights_file = scratch / "weights"
        lines = [f"{name}= {' '.join(map(str, values))}\n" for name, values in CHANGED_WEIGHTS.items()]
        self.weights_file.write_text("".join(lines))

    def side_by_side(self, case: Case, weights: dict, options: list[str]) -> tuple[Run, Run]:
        """Our runs stand before and after Moses's, so that a change in the machine's speed meets both."""
        model, source = self.models / case.model, self.models / case.source
        ours = [run_scfgkit(model, source, options) for _ in range(self.repeats // 2)]
        moses = run_moses(self.moses, model, source, *case.reference, weights)
        ours += [run_scfgkit(model, source, options) for _ in range(self.repeats - len(ours))]
        return sorted(ours, key=lambda run: run.seconds)[len(ours) // 2], moses

    def speed(self) -> Iterator[list]:
        yield ["Model", "Input", "Decoder", "Mean score", "Seconds", "Speed-up", "Private MB", "Total MB"]
        curves = {}
        for case in CASES:
            model, source = self.models / case.model, self.models / case.source
            ours, moses = self.side_by_side(case, self.weights[case.model], [])
            runs = {("scfgkit", "default"): ours, moses_name(*case.reference): moses}
            for options in [] if self.is_quick else case.other_ours:
                runs["scfgkit --search cube", options.removeprefix(CUBE_1000).strip()] = run_scfgkit(
                    model, source, options.split()
                )
            for setting in [] if self.is_quick else case.other_moses:
                runs[moses_name(*setting)] = run_moses(self.moses, model, source, *setting, self.weights[case.model])
            for name, run in runs.items():
                yield [case.model, case.source, " ".join(name).strip(), *columns(run, moses)]
            curves[f"{case.model}, {case.source}"] = runs
        plot(curves, self.output / "score-against-time.png")

    def changed_weights(self) -> Iterator[list]:
        yield ["Model", "Decoder", "Mean score", "Seconds", "Speed-up", "Private MB", "Total MB"]
        for case in CASES[:2]:
            weights = self.weights[case.model] | CHANGED_WEIGHTS
            ours, moses = self.side_by_side(case, weights, ["--weights", str(self.weights_file)])
            yield [case.model, "scfgkit default", *columns(ours, moses)]
            yield [case.model, " ".join(moses_name(*case.reference)), *columns(moses, moses)]

    def start_up(self) -> Iterator[list]:
        yield ["Model", "Seconds to the first translation", "With changed weights"]
        for name in MODELS:
            row = [name]
            for options in ([], ["--weights", str(self.weights_file)]):
                times = [time_to_first_translation(self.models / name, "je vous remercie .", options) for _ in range(9)]
                row.append(f"{median(times):.2f}")
            yield row

    def threads(self) -> Iterator[list]:
        yield ["Model", "Sentences", "One thread, s", "Two threads, s", "Speed-up"]
        for name in MODELS:
            for count, source in ((100, self.models / "test.fr"), (500, self.shuffled_input(500))):
                command = [*SCFGKIT, "decode", "-f", "moses.ini", "-i", source, "--threads"]
                pairs = [
                    [run_whole([*command, threads], self.models / name, False).seconds for threads in "12"]
                    for _ in range(self.repeats if count == 100 else 1)
                ]
                one, two = sorted(pairs, key=lambda pair: pair[0] / pair[1])[len(pairs) // 2]
                yield [name, count, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}x"]

    def long_run(self) -> Iterator[list]:
        yield ["Model", "Peak private MB in each fifth of 10,000 sentences"]
        for name in MODELS:
            run = run_scfgkit(self.models / name, self.shuffled_input(10_000), [])
            fifth = len(run.private_mb) // 5
            peaks = [max(run.private_mb[part * fifth : (part + 1) * fifth]) for part in range(5)]
            yield [name, ", ".join(f"{peak:.0f}" for peak in peaks)]

    def compiling(self) -> Iterator[list]:
        yield [
            "Table",
            "Gzip MB",
            "Store MB",
            "Ratio",
            "Seconds",
            "Peak MB",
            "With --memory 64M",
            "CreateOnDiskPt, s",
            "Speed-up",
        ]
        for name in MODELS:
            table, store = self.models / name / "rules.gz", self.scratch / f"{name}.store"
            runs = [run_whole([*SCFGKIT, "compile-grammar", table, "-o", store]) for _ in range(self.repeats)]
            seconds = median(run.seconds for run in runs)
            gzipped, size = table.stat().st_size / 1e6, sum(path.stat().st_size for path in store.iterdir()) / 1e6
            row = [name, f"{gzipped:.1f}", f"{size:.1f}", f"{size / gzipped:.2f}", f"{seconds:.1f}"]
            cramped = run_whole([*SCFGKIT, "compile-grammar", table, "-o", store, "--memory", "64M"])
            row += [f"{max(run.total_mb for run in runs):.0f}", f"{cramped.total_mb:.0f}"]
            if self.create_on_disk:
                moses = run_whole([self.create_on_disk, *ON_DISK_OPTIONS, table, self.scratch / name]).seconds
                row += [f"{moses:.1f}", f"{moses / seconds:.1f}x"]
            yield row

    def shuffled_input(self, count: int) -> Path:
        """Test sentences in random order, each with a new unknown word, so that no two are the same."""
        sentences = (self.models / "test.fr").read_text(encoding="utf-8").splitlines()
        generator = random.Random(0)
        lines = []
        for number in range(count):
            words = generator.choice(sentences).split(" ")
            words[generator.randrange(len(words))] = f"mot{number}"
            lines.append(" ".join(words) + "\n")
        path = self.scratch / f"input-{count}"
        path.write_text("".join(lines), encoding="utf-8")
        return path


def moses_name(algorithm: int, pop_limit: int) -> tuple[str, str]:
    return f"Moses algorithm {algorithm}", f"pop limit {pop_limit}"


def columns(run: Run, reference: Run) -> list[str]:
    speed_up = f"{reference.seconds / run.seconds:.1f}x"
    return [f"{run.score:.3f}", f"{run.seconds:.1f}", speed_up, f"{max(run.private_mb):.0f}", f"{run.total_mb:.0f}"]


def plot(curves: dict[str, dict[tuple[str, str], Run]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 4), layout="constrained")
    styles = {
        "scfgkit": "C3*",
        "scfgkit --search cube": "C1o-",
        "Moses algorithm 3": "C0s-",
        "Moses algorithm 5": "C2^-",
    }
    for axes, (title, runs) in zip(figure.subplots(1, len(curves), sharex=True), curves.items(), strict=True):
        for decoder, style in styles.items():
            if points := sorted((run.seconds, run.score) for (name, _), run in runs.items() if name == decoder):
                axes.plot(*zip(*points, strict=True), style, label=decoder, markersize=14 if "*" in style else 6)
        axes.set(title=title, xscale="log", xlabel="seconds", ylabel="mean model score")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.margins(0.1)
        axes.grid(alpha=0.3)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(styles))
    figure.savefig(path, dpi=100)


def main() -> None:
    parts = ["speed", "changed_weights", "start_up", "threads", "compiling", "long_run"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("moses", type=Path, help="the Moses decoder binary")
    parser.add_argument("models", type=Path, metavar="MODELS")
    parser.add_argument("--create-on-disk", type=Path, help="Moses's CreateOnDiskPt binary")
    parser.add_argument("--output", type=Path, default=Path("build/benchmark"), help="default: %(default)s")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--quick", action="store_true", help="only the two main points of each curve")
    parser.add_argument("--repeats", type=int, default=5, help="of our short runs; the median counts")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, (arguments.output / "results.md").open("w") as results:
        benchmark = Benchmark(arguments, Path(scratch))
        for part in arguments.only:
            write_table(part.replace("_", " ").capitalize(), getattr(benchmark, part)(), results)


if __name__ == "__main__":
    main()
