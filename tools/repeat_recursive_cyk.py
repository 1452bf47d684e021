"""Repeats tables 2 to 4 and figure 3 of Sennrich (2014), and writes results.md and time-against-length.png.

MODELS holds test.fr, test.en, len20.fr, len40.fr, len80.fr and the folder string-to-tree, with a moses.ini and its
rules.gz. Run nothing else meanwhile. docs/papers.md describes the method.
"""

import argparse
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy
from processes import run_whole
from reports import write_table
from sacrebleu import BLEU

import scfgkit
from scfgkit.files.sizes import parse_size

PARSERS = ["scope3", "cyk-plus", "recursive", "compressed"]
LENGTHS = ["len20", "len40", "len80"]
# The default search needs spans from right to left. Under cube pruning, cyk-plus goes bottom-up as in the paper.
SEARCHES = {"grouping": {"search": "grouping"}, "cube": {"search": "cube", "pop_limit": 100}}
CAPPED = "hit the cap"


class Measured(NamedTuple):
    sentences: list[dict]  # as time_parser.py writes them
    peak_mb: float

    def unless_capped(self, text: str) -> str:
        capped = sum(sentence["text"] is None for sentence in self.sentences)
        return f"{CAPPED} on {capped} of {len(self.sentences)}" if capped else text

    def seconds(self, kind: str) -> str:
        return self.unless_capped(f"{mean(sentence[kind] for sentence in self.sentences):.3f}")


class Experiment:
    def __init__(self, models: Path, output: Path, cap: int) -> None:
        self.models, self.output, self.cap = models, output, cap
        self.folder = models / "string-to-tree"
        self.configs = {"full": self.folder / "moses.ini", "pruned": output / "pruned.ini"}
        if not self.configs["pruned"].exists():
            scfgkit.prune_scope(self.folder / "rules.gz", output / "pruned.gz", prefix_scope=True)
            text = self.configs["full"].read_text().replace("path=rules.gz", f"path={output / 'pruned.gz'}")
            self.configs["pruned"].write_text(text)

    def measure(self, search: str, parser: str, source: str, grammar: str = "full") -> Measured:
        """A result that is in the output folder already is not measured again."""
        path = self.output / f"{search}-{parser}-{source}-{grammar}.json"
        if not path.exists():
            options = json.dumps(SEARCHES[search] | {"parser": parser})
            command = [sys.executable, Path(__file__).resolve().with_name("time_parser.py"), self.configs[grammar]]
            times = self.output / "times.json"
            # The store is compiled, and the files are in the page cache, before the run that counts.
            for name, each in [("len20", json.dumps({"parser": "compressed"})), (source, options)]:
                run = run_whole([*command, self.models / f"{name}.fr", each, str(self.cap), times], self.folder)
            path.write_text(json.dumps(Measured(json.loads(times.read_text()), max(run.private_mb))))
        return Measured(*json.loads(path.read_text()))

    def memory(self, search: str) -> Iterator[list]:
        yield ["Parser", "20 words", "40 words", "80 words", "80 words, pruned"]
        for parser in PARSERS:
            runs = [self.measure(search, parser, source) for source in LENGTHS]
            runs.append(self.measure(search, parser, "len80", "pruned"))
            yield [parser, *(run.unless_capped(f"{run.peak_mb:.0f}") for run in runs)]

    def times(self, search: str) -> Iterator[list]:
        sources = ["len80", "test"]
        cases = [
            (source, grammar, kind) for grammar in self.configs for source in sources for kind in ("parse", "total")
        ]
        yield ["Parser", *(" ".join(case) for case in cases)]
        for parser in PARSERS:
            yield [parser, *(self.measure(search, parser, *case[:2]).seconds(case[2]) for case in cases)]

    def quality(self, search: str) -> Iterator[list]:
        yield ["Grammar", "BLEU", "All parsers agree", "Signature"]
        references = (self.models / "test.en").read_text(encoding="utf-8").splitlines()
        bleu = BLEU(tokenize="none", force=True)
        for grammar in self.configs:
            runs = [self.measure(search, parser, "test", grammar) for parser in PARSERS]
            texts = [[sentence["text"] for sentence in run.sentences] for run in runs]
            score = bleu.corpus_score(texts[-1], [references]).score
            yield [grammar, f"{score:.2f}", all(each == texts[0] for each in texts), f"`{bleu.get_signature()}`"]

    def plot(self, searches: list[str]) -> None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(5 * len(searches), 4), layout="constrained")
        for axes, search in zip(figure.subplots(1, len(searches), squeeze=False)[0], searches, strict=True):
            for number, parser in enumerate(PARSERS):
                runs = [self.measure(search, parser, source) for source in ["test", *LENGTHS]]
                points = [(each["words"], each["total"]) for run in runs for each in run.sentences if each["text"]]
                words, seconds = zip(*points, strict=True)
                lengths = numpy.linspace(min(words), max(words))
                axes.plot(words, seconds, f"C{number}.", alpha=0.5)
                axes.plot(lengths, numpy.polyval(numpy.polyfit(words, seconds, 3), lengths), f"C{number}", label=parser)
            axes.set(title=f"--search {search}", xlabel="sentence length", ylabel="decoding time (seconds)")
            axes.set_ylim(bottom=0)
            axes.grid(alpha=0.3)
            axes.legend()
        figure.savefig(self.output / "time-against-length.png", dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=Path, metavar="MODELS")
    parser.add_argument("--output", type=Path, default=Path("build/recursive-cyk"), help="default: %(default)s")
    parser.add_argument("--cap", type=parse_size, default="4G", help="on private memory; default: %(default)s")
    parser.add_argument("--searches", nargs="+", choices=SEARCHES, default=list(SEARCHES))
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    experiment = Experiment(arguments.models.resolve(), arguments.output.resolve(), arguments.cap)
    with (arguments.output / "results.md").open("w") as results:
        for search in arguments.searches:
            write_table(f"Table 2, {search}: peak private MB", experiment.memory(search), results)
            write_table(f"Tables 3 and 4, {search}: seconds per sentence", experiment.times(search), results)
            write_table(f"Prefix-scope pruning, {search}", experiment.quality(search), results)
    experiment.plot(arguments.searches)


if __name__ == "__main__":
    main()
