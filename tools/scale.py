"""Measures compiling and decoding unfiltered tables of up to 43 million rules, and writes WORK/results.md.

MODELS holds test.fr, lm.bin and the folders hiero, string-to-tree and corpus.
WORK needs about 40 GB, and shuffling 10 GB of RAM.
WORK keeps the tables and every result, so that steps can be run one at a time. Run nothing else meanwhile.
docs/performance.md describes the method.
"""

import argparse
import json
import lzma
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import median

from benchmark import ON_DISK_OPTIONS
from processes import SCFGKIT, Run, median_run, run_moses, run_scfgkit, run_whole, time_to_first_translation
from reports import write_table

import scfgkit

# By name: the method, the number of sentence pairs, and the model whose settings and weights are used.
TABLES = {
    "hiero-850": ("hiero", 850, "hiero"),
    "hiero-3650": ("hiero", 3650, "hiero"),
    "hiero-40000": ("hiero", 40_000, "hiero"),
    "ghkm-100000": ("ghkm", 100_000, "string-to-tree"),
}
# GHKM's are wider than the defaults, to fit the string-to-tree model's rules.
RULE_LIMITS = {"hiero": [], "ghkm": ["--max-depth", "4", "--max-size", "4", "--max-nodes", "20"]}
MOSES_SETTINGS = ["3:100", "5:1000"]  # algorithm and pop limit
MOSES_TABLE = "hiero-40000"  # only this one is given to Moses

Row = dict[str, str]


class Scale:
    """The steps for one table. Each yields rows whose first three cells name the measurement."""

    def __init__(self, arguments: argparse.Namespace, name: str) -> None:
        self.arguments = arguments
        self.name = name
        self.models = arguments.models.resolve()
        self.method, self.pairs, self.model = TABLES[name]
        self.folder = arguments.work.resolve() / name
        self.table, self.store, self.on_disk = (self.folder / each for each in ("rules.gz", "store", "on-disk"))
        self.lm = self.folder.with_name("lm.bin")  # a copy, which no other process keeps in memory
        self.source = self.models / "test.fr"
        self.sentences = self.source.read_text(encoding="utf-8").splitlines()

    def prepare(self) -> list[Row]:
        """Makes whichever input is missing. Nothing here is timed."""
        self.folder.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(self.models / "lm.bin", self.lm)
        if not self.table.exists():
            names = [f"train.{kind}" for kind in ("fr", "en" if self.method == "hiero" else "trees", "align")]
            for name in names:
                with lzma.open(self.models / "corpus" / f"{name}.xz") as lines:
                    (self.folder / name).write_bytes(b"".join(islice(lines, self.pairs)))
            extract = [*SCFGKIT, "extract", self.method, *RULE_LIMITS[self.method]]
            run_whole([*extract, *names, "-o", "."], self.folder, False)
        if self.method != "hiero":
            return []
        self.make("shuffled", "gzip -dc < rules.gz | shuf --random-source=rules.gz")
        self.make("gap-first", r"grep -a '^\[X\]\[' shuffled")
        if self.arguments.create_on_disk and self.name == MOSES_TABLE and not self.on_disk.exists():
            draft = self.folder / "on-disk-draft"
            run_whole([self.arguments.create_on_disk, *ON_DISK_OPTIONS, self.table, draft], watches_memory=False)
            draft.rename(self.on_disk)
        return []

    def compile(self) -> Iterator[Row]:
        row = self.compiled("sorted, gzip", self.table, self.store)
        gzipped, size = self.table.stat().st_size, size_of(self.store)
        yield row | {
            "Gzip MB": f"{gzipped / 1e6:,.0f}",
            "Store MB": f"{size / 1e6:,.0f}",
            "Ratio": f"{size / gzipped:.2f}",
        }

    def shuffled(self) -> Iterator[Row]:
        if self.method == "hiero":
            yield self.compiled("shuffled, plain", self.folder / "shuffled", self.folder / "other-store")

    def one_symbol(self) -> Iterator[Row]:
        if self.method == "hiero":
            yield self.compiled(
                "all that start with a gap, shuffled", self.folder / "gap-first", self.folder / "other-store"
            )

    def decode(self) -> Iterator[Row]:
        model = self.configured("ours", f"PhraseDictionaryMemory path={self.store}")
        run_whole([*SCFGKIT, "decode", "-f", "moses.ini", "-i", os.devnull], model)  # compiles the glue
        for cache in self.arguments.caches:
            firsts, runs = [], []
            for _ in range(self.arguments.repeats):
                self.set_cache(cache, self.store)
                firsts.append(time_to_first_translation(model / "moses.ini", self.sentences[0]))
                self.set_cache(cache, self.store)
                runs.append(run_scfgkit(model / "moses.ini", self.source, []))
                runs[-1].seconds += runs[-1].loading  # a cold cache shows there too
            run = median_run(runs)
            yield self.decoded("scfgkit", cache, run) | {"First translation, s": f"{median(firsts):.2f}"}

    def moses(self) -> Iterator[Row]:
        if not (self.arguments.moses and self.on_disk.exists()):
            return
        weights = scfgkit.Decoder.from_config(
            self.configured("ours", f"PhraseDictionaryMemory path={self.store}") / "moses.ini"
        ).weights
        model = self.configured(
            "moses", f"PhraseDictionaryOnDisk path={self.on_disk} table-limit={self.arguments.moses_table_limit}"
        )
        for setting in self.arguments.moses_settings:
            algorithm, pop_limit = map(int, setting.split(":"))
            for cache in self.arguments.caches:
                self.set_cache(cache, self.on_disk)
                run = run_moses(
                    self.arguments.moses.resolve(), model / "moses.ini", self.source, algorithm, pop_limit, weights
                )
                name = (
                    f"Moses algorithm {algorithm} pop limit {pop_limit} table limit {self.arguments.moses_table_limit}"
                )
                yield self.decoded(name, cache, run)

    def compiled(self, form: str, table: Path, store: Path) -> Row:
        shutil.rmtree(store, ignore_errors=True)
        run = run_whole([*SCFGKIT, "compile-grammar", table, "-o", store, "--memory", "1G"])
        rules = len(scfgkit.Grammar(store))
        if store != self.store:
            shutil.rmtree(store)
        row = {"Table": self.name, "Input": form, "Rules": f"{rules:,}", "Seconds": f"{run.seconds:.1f}"}
        return row | {"µs a rule": f"{run.seconds / rules * 1e6:.2f}", "Peak MB": f"{run.total_mb:.0f}"}

    def decoded(self, decoder: str, cache: str, run: Run) -> Row:
        row = {"Table": self.name, "Decoder": decoder, "Page cache": cache, "Mean score": f"{run.score:.3f}"}
        milliseconds = 1000 * run.seconds / len(self.sentences)
        return row | {"ms a sentence": f"{milliseconds:,.0f}", "Private MB": f"{max(run.private_mb):.0f}"}

    def configured(self, name: str, table: str) -> Path:
        """A folder with the reference model's moses.ini, for another table."""
        config = (self.models / self.model / "moses.ini").read_text()
        kind, _, arguments = table.partition(" ")
        changes = {
            "PhraseDictionaryMemory name=TranslationModel0": f"{kind} name=TranslationModel0",
            "path=rules.gz": arguments,
            "path=glue": "path=../glue",
            "\nunknown-lhs": "\n../unknown-lhs",
            "path=../lm.bin": f"path={self.lm}",
        }
        for old, new in changes.items():
            config = config.replace(old, new)
        (self.folder / name).mkdir(exist_ok=True)
        (self.folder / name / "moses.ini").write_text(config)
        return self.folder / name

    def set_cache(self, cache: str, table: Path) -> None:
        """Read the table and the language model into the page cache, or drop them from it."""
        for path in [*table.iterdir(), self.lm]:
            with path.open("rb", buffering=0) as file:
                if cache == "cold":
                    os.fsync(file.fileno())  # dirty pages would stay
                    os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
                while cache == "warm" and file.read(1 << 20):
                    pass

    def make(self, name: str, pipeline: str) -> None:
        if not (self.folder / name).exists():
            subprocess.run(["bash", "-o", "pipefail", "-c", f"{pipeline} > draft"], cwd=self.folder, check=True)
            (self.folder / "draft").rename(self.folder / name)


def size_of(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.iterdir())


def write_tables(rows: list[Row], path: Path) -> None:
    rows = sorted(rows, key=lambda row: list(TABLES).index(row["Table"]))
    with path.open("w", encoding="utf-8") as file:
        for title, telling_column in (("Compiling", "Input"), ("Decoding", "Decoder")):
            if chosen := [row for row in rows if telling_column in row]:
                columns = list(dict.fromkeys(column for row in chosen for column in row))
                write_table(title, [columns, *([row.get(column, "") for column in columns] for row in chosen)], file)


def main() -> None:
    steps = ["prepare", "compile", "shuffled", "one_symbol", "decode", "moses"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=Path, metavar="MODELS")
    parser.add_argument("work", type=Path, metavar="WORK")
    parser.add_argument("--moses", type=Path, help="the Moses decoder binary")
    parser.add_argument("--create-on-disk", type=Path, help="Moses's CreateOnDiskPt binary")
    parser.add_argument("--only", nargs="*", choices=steps, default=steps, help="with none, print the kept results")
    parser.add_argument("--tables", nargs="+", choices=list(TABLES), default=list(TABLES))
    parser.add_argument("--caches", nargs="+", choices=["cold", "warm"], default=["cold", "warm"])
    parser.add_argument("--moses-settings", nargs="+", default=MOSES_SETTINGS, metavar="ALGORITHM:POP_LIMIT")
    parser.add_argument("--moses-table-limit", type=int, default=20)
    parser.add_argument("--repeats", type=int, default=3, help="of our decoding runs; the median counts")
    arguments = parser.parse_args()
    kept = arguments.work / "results.json"
    results: dict[str, Row] = json.loads(kept.read_text()) if kept.exists() else {}
    for step in arguments.only:
        for name in arguments.tables:
            for row in getattr(Scale(arguments, name), step)():
                print(*row.values(), sep=" | ", file=sys.stderr)
                results["|".join(islice(row.values(), 3))] = row
                kept.write_text(json.dumps(results, indent=1))
    write_tables(list(results.values()), arguments.work / "results.md")


if __name__ == "__main__":
    main()
