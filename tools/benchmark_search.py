"""The parts of benchmark.py that measure the search: score against time, n-best lists, and search errors."""

import argparse
import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from statistics import mean, median

from processes import SCFGKIT, Run, median_run, run_cdec, run_moses, run_scfgkit, run_whole
from systems import System

import scfgkit

USUAL_POP_LIMIT = 1000
LIST_LENGTH = 100
SAME_SCORE = 0.001
SHORT_RUN = 3  # seconds; a cold page cache or a passing load would show in a single run
OURS, OUR_CUBE, CDEC = "scfgkit", "scfgkit --search cube", "cdec"
MOSES = {3: "Moses, algorithm 3", 5: "Moses, algorithm 5"}
STYLES = {OURS: "C3o-", OUR_CUBE: "C1.-", MOSES[3]: "C0s-", MOSES[5]: "C2^-", CDEC: "C4d-"}


class SearchBenchmark:
    """A setting is an effort for our default search, and a pop limit for all others."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments, self.systems = arguments, arguments.systems

    def peers(self, system: System) -> list[str]:
        """The last peer is the one that our default search is timed beside."""
        if system.is_cdecs:
            return [CDEC] if self.arguments.cdec else []
        return [MOSES[number] for number in sorted(self.arguments.moses_algorithms)] if self.arguments.moses else []

    def measure(self, system: System, decoder: str, setting: float) -> Run:
        config, source, weights = system.config, system.source, system.decoder().weights
        if decoder == OURS:
            return run_scfgkit(config, source, ["--effort", str(setting)])
        if decoder == OUR_CUBE:
            return run_scfgkit(config, source, ["--search", "cube", "--pop-limit", str(setting)])
        if decoder == CDEC:
            return run_cdec(self.arguments.cdec.resolve(), config, source, setting)
        algorithm = next(number for number, name in MOSES.items() if name == decoder)
        return run_moses(self.arguments.moses.resolve(), config, source, algorithm, setting, weights)

    def saved(self, name: str, measure: Callable[[], list[Run]]) -> list[Run]:
        """A result that is already in the output folder is not measured again."""
        path = self.arguments.output / f"{name.replace('/', '_')}.json"
        if not path.exists():
            path.write_text(json.dumps([asdict(run) for run in measure()]))
        return [Run(**fields) for fields in json.loads(path.read_text())]

    def side_by_side(self, system: System) -> list[Run]:
        """Times our default search before and after the last peer, so that a change of speed affects both."""

        def measure() -> list[Run]:
            ours = [self.measure(system, OURS, 1) for _ in range(self.arguments.repeats // 2)]
            theirs = [self.measure(system, peer, USUAL_POP_LIMIT) for peer in self.peers(system)[-1:]]
            ours += [self.measure(system, OURS, 1) for _ in range(self.arguments.repeats - len(ours))]
            return [median_run(ours), *theirs]

        return self.saved(" ".join([system.name, *self.peers(system)[-1:], "side by side"]), measure)

    def run(self, system: System, decoder: str, setting: float) -> Run:
        if (decoder, setting) == (OURS, 1):
            return self.side_by_side(system)[0]
        if [decoder] == self.peers(system)[-1:] and setting == USUAL_POP_LIMIT:
            return self.side_by_side(system)[1]

        def measure() -> list[Run]:
            runs = [self.measure(system, decoder, setting)]
            if runs[0].seconds < SHORT_RUN:
                runs += [self.measure(system, decoder, setting) for _ in range(2)]
            return [median_run(runs)]

        return self.saved(f"{system.name} {decoder} {setting:g}", measure)[0]

    def speed(self) -> Iterator[list]:
        yield ["System", "Decoder", "Mean score", "Seconds", "Loading", "Times ours", "Private MB"]
        for system in self.systems:
            ours = self.run(system, OURS, 1)
            for decoder in [OURS, *reversed(self.peers(system))]:
                run = ours if decoder == OURS else self.run(system, decoder, USUAL_POP_LIMIT)
                times = [f"{run.seconds:.1f}", f"{run.loading:.1f}", f"{run.seconds / ours.seconds:.1f}"]
                yield [system.name, decoder, f"{run.score:.3f}", *times, f"{max(run.private_mb):.0f}"]

    def curves(self) -> Iterator[list]:
        yield ["System", "Decoder", "Effort or pop limit", "Mean score", "Seconds", "Private MB"]
        curves = {}
        for system in self.systems:
            settings = {OURS: self.arguments.efforts, OUR_CUBE: self.arguments.cube_pop_limits}
            settings |= dict.fromkeys(self.peers(system), self.arguments.pop_limits)
            for decoder, values in settings.items():
                for setting in values:
                    run = self.run(system, decoder, setting)
                    curves.setdefault(system.name, {}).setdefault(decoder, []).append(run)
                    figures = [f"{run.score:.3f}", f"{run.seconds:.1f}", f"{max(run.private_mb):.0f}"]
                    yield [system.name, decoder, f"{setting:g}", *figures]
        plot(curves, self.arguments.output / "score-against-time.png")

    def lists(self) -> Iterator[list]:
        """A list's completeness is its share of the best distinct translations that any of four searches found."""
        yield ["System", "Complete", "Cube pruning", "Seconds", "Cube pruning", "As JSON"]
        searches = [{}, {"search": "cube"}, {"effort": 8}, {"search": "cube", "effort": 5}]
        for system in self.systems:
            sentences = system.sentences[: self.arguments.list_sentences]
            found = [list_all(system.decoder(**options), sentences) for options in searches]
            best = [best_texts(lists) for lists in zip(*found, strict=True)]
            held = [sum(len(texts & own.keys()) for texts, own in zip(best, each, strict=True)) for each in found[:2]]
            source = self.arguments.output / "sentences"
            source.write_text("".join(f"{line}\n" for line in sentences), encoding="utf-8")
            command = [*SCFGKIT, "decode", "-f", system.config, "-i", source, "--distinct", f"--n-best={LIST_LENGTH}"]
            commands = [command, [*command, "--search=cube"], [*command, "--format=json"]]
            times = [[run_whole(each, watches_memory=False).seconds for each in commands] for _ in range(3)]
            shares = [f"{count / sum(map(len, best)):.1%}" for count in held]
            yield [system.name, *shares, *(f"{median(each):.1f}" for each in zip(*times, strict=True))]

    def optimum(self) -> Iterator[list]:
        """The shares are of the sentences that the exact search solves."""
        yield ["System", "Solved", "Mean seconds", "Most", "Mean optimum", OURS, *self.peers(self.systems[0])]
        for system in self.systems:
            optima, seconds = self.solve(system)
            solved = [index for index, score in enumerate(optima) if score is not None]
            row = [system.name, f"{len(solved)} of {len(seconds)}", f"{mean(seconds):.2f}", f"{max(seconds):.1f}"]
            row.append(f"{mean(optima[index] for index in solved):.3f}" if solved else "")
            for decoder in [OURS, *self.peers(system)] if solved else []:
                scores = self.run(system, decoder, 1 if decoder == OURS else USUAL_POP_LIMIT).scores
                if above := [index + 1 for index in solved if scores[index] > optima[index] + SAME_SCORE]:
                    sys.exit(f"{system.source}: {decoder} beats the exact search on lines {above}")
                row.append(f"{mean(scores[index] > optima[index] - SAME_SCORE for index in solved):.0%}")
            yield row

    def solve(self, system: System) -> tuple[list[float | None], list[float]]:
        """Returns each line's optimum or None, and the times of all lines that were tried."""
        decoder = system.decoder(search="exact", exact_steps=self.arguments.exact_steps)
        optima, seconds = [], []
        for sentence in system.sentences:
            optima.append(None)
            if len(sentence.split()) <= self.arguments.exact_words:
                started = time.perf_counter()
                with suppress(scfgkit.InputError):
                    optima[-1] = decoder.translate(sentence).score
                seconds.append(time.perf_counter() - started)
        return optima, seconds


def list_all(decoder: scfgkit.Decoder, sentences: list[str]) -> list[dict[str, float]]:
    return [
        {each.text: each.score for each in found}
        for found in decoder.translate_all(sentences, n=LIST_LENGTH, distinct=True)
    ]


def best_texts(lists: tuple[dict[str, float], ...]) -> set[str]:
    pooled = sorted((entry for each in lists for entry in each.items()), key=lambda entry: -entry[1])
    return set(list(dict(pooled))[:LIST_LENGTH])


def plot(curves: dict[str, dict[str, list[Run]]], path: Path) -> None:
    from matplotlib.figure import Figure

    columns = min(len(curves), 3)
    rows = -(-len(curves) // columns)
    figure, lines = Figure(figsize=(4 * columns, 3.2 * rows + 0.4), layout="constrained"), {}
    for number, (title, decoders) in enumerate(curves.items(), 1):
        axes = figure.add_subplot(rows, columns, number)
        for decoder, runs in decoders.items():
            points = [run.seconds for run in runs], [run.score for run in runs]
            (lines[decoder],) = axes.plot(*points, STYLES[decoder], markersize=5)
        axes.set(title=title, xscale="log", xlabel="seconds", ylabel="mean model score")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=len(lines))
    figure.savefig(path, dpi=90)
