"""The steps of `train`. Each names its inputs, settings and outputs for the ledger, and calls the code that does it."""

import logging
import shutil
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from scfgkit.errors import FileError
from scfgkit.files.digests import content_digest
from scfgkit.files.reading import Progress, file_errors, split_words
from scfgkit.files.writing import writing
from scfgkit.inputs.reserved import spell_word
from scfgkit.lm.binary import write_binary
from scfgkit.log import logger, unlogged
from scfgkit.store.compiler import compile_grammar
from scfgkit.text.language import FORMAT, Language
from scfgkit.text.source_text import target_words
from scfgkit.training.corpus.added_pairs import added_rows
from scfgkit.training.corpus.aligner import align_corpus, count_parts
from scfgkit.training.corpus.cleaner import CAUSES, cleaned, shown_counts, tokenised_pairs
from scfgkit.training.corpus.columns import read_columns, write_columns
from scfgkit.training.corpus.held_out_sets import held_out
from scfgkit.training.corpus.lines import without_markers
from scfgkit.training.corpus.parallel_corpus import ParallelCorpus
from scfgkit.training.corpus.raw_text import ELEMENT_PAIR, grammar_words, learnt_languages, with_spans_linked
from scfgkit.training.evaluation import evaluate, warn_of_failures
from scfgkit.training.extract import system_files
from scfgkit.training.extract.extraction import extract_grammar
from scfgkit.training.ledger import FINISHED, STAGED, Ledger
from scfgkit.training.ngram.language_model import estimate_lm
from scfgkit.training.tune.tuner import tune
from scfgkit.training.work_files import (
    ADDED,
    CLEAN,
    FINAL,
    FIRST,
    LANGUAGES,
    LM,
    ONLY,
    SETS,
    STORE,
    TOKENISED,
    TRANSLATIONS,
    TUNING,
    Build,
)

SCORES = ("bleu", "bleu_signature", "chrf", "chrf_signature", "exact_match", "no_parse", "unknown_words")

# A corpus gets as many alignment samples as make this many pairs, so pooling costs no more than a corpus of that size.
POOLED_PAIRS = 10_000
MAX_SAMPLES = 8


@dataclass
class Steps:
    """One run of `train`. Its methods are called in the order in which they stand here."""

    ledger: Ledger
    languages: list[Language]  # none if the corpus is tokenised already
    memory: int
    threads: int
    progress: Progress

    def __post_init__(self) -> None:
        self._tokenising = [(FORMAT, each.code, sorted(each.abbreviations)) for each in self.languages]
        self._added: list[str] = []  # the files of the added pairs, if there are any
        self._entries = 0  # This many of a training set's last pairs are a dictionary's.
        self._build, self._size = ONLY, 0
        self._weights: Mapping[str, Sequence[float]] = {}
        self._resources: dict[str, Any] = {"memory": self.memory, "threads": self.threads, "progress": self.progress}

    def clean(self, corpus: ParallelCorpus, max_length: int) -> dict[str, int]:
        """Returns the number of pairs that were dropped for each cause."""

        def work(scratch: Path) -> dict[str, int]:
            dropped = Counter(dict.fromkeys(CAUSES, 0))
            pairs = cleaned(tokenised_pairs(corpus, self.languages, self.progress), max_length, dropped)
            if not write_columns([scratch / name for name in CLEAN], pairs):
                raise FileError(f"there is no usable sentence pair: {shown_counts(dropped)}", corpus.names[0])
            return dropped

        return self.ledger.step("cleaning the corpus", [], [corpus.digest, self._tokenising, max_length], CLEAN, work)

    def add(self, corpora: Sequence[ParallelCorpus], dictionaries: Sequence[ParallelCorpus], max_length: int) -> int:
        """Clean the pairs that are never set aside, and return their number."""
        files = [*((each, False) for each in corpora), *((each, True) for each in dictionaries)]

        def work(scratch: Path) -> list[Counter[str]]:
            dropped = [Counter(dict.fromkeys(CAUSES, 0)) for _ in files]
            rows = (
                added_rows(*file, self.languages, max_length, counts, self.progress)
                for file, counts in zip(files, dropped, strict=True)
            )
            write_columns([scratch / name for name in ADDED], chain.from_iterable(rows))
            return dropped

        settings = [[(file.digest, is_dictionary) for file, is_dictionary in files], self._tokenising, max_length]
        kept = []
        for (file, _), dropped in zip(
            files, self.ledger.step("cleaning the added pairs", [], settings, ADDED, work), strict=True
        ):
            kept.append(len(file) - sum(dropped.values()))
            level = logging.INFO if kept[-1] else logging.WARNING
            logger.log(level, "%s: added %s pairs; dropped %s", file.names[0], f"{kept[-1]:,}", shown_counts(dropped))
        self._added, self._entries = ADDED, sum(kept[len(corpora) :])
        return sum(kept)

    def split(self, given: dict[str, ParallelCorpus]) -> dict[str, int]:
        """Returns the size of each set. A sentence that is set aside takes all its repeats out of the training set."""

        def work(scratch: Path) -> dict[str, int]:
            sources, added = (chain.from_iterable(self._rows(names[:1])) for names in (CLEAN, self._added))
            chosen = held_out(sources, [name for name in ("test", "dev") if name not in given], added)
            aside: defaultdict[str, dict[str, Sequence[str]]] = defaultdict(dict)

            def training_rows() -> Iterator[list[str]]:
                for row in self._rows(CLEAN):
                    if row[0] in chosen:
                        aside[chosen[row[0]]].setdefault(row[0], row)
                    else:
                        yield row
                yield from self._rows(self._added)

            sizes = {"train": write_columns([scratch / file for file in TOKENISED["train"]], training_rows())}
            for name in SETS[1:]:
                rows: Iterable[Sequence[str]] = aside[name].values()
                if name in given:
                    rows = tokenised_pairs(given[name], self.languages, self.progress)
                sizes[name] = write_columns([scratch / file for file in TOKENISED[name]], rows)
            return sizes

        outputs = [file for files in TOKENISED.values() for file in files]
        settings = [self._tokenising, {name: corpus.digest for name, corpus in given.items()}]
        return self.ledger.step(
            "making the training, development and test sets", [*CLEAN, *self._added], settings, outputs, work
        )

    def gather(self) -> None:
        """Write the training set of the final build, which has the pairs that were set aside too."""

        def work(scratch: Path) -> None:
            write_columns([scratch / name for name in FINAL.pairs], chain(self._rows(CLEAN), self._rows(self._added)))

        self.ledger.step("gathering all pairs", [*CLEAN, *self._added], None, FINAL.pairs, work)

    def start(self, build: Build, size: int) -> None:
        """The next steps, up to `compile`, make this build from its `size` pairs."""
        self._build, self._size = build, size
        self._language_files = build.languages if self.languages else []
        # These are the training set's files with the grammar's words, and with the words that are aligned.
        self._words = self._aligned = build.pairs[:2]
        self._alignment, self._samples = build.pairs[2], 1

    def learn_languages(self) -> None:
        """Learn each side's word forms and capitals and write the training set in the grammar's words."""

        def work(scratch: Path) -> None:
            languages = learnt_languages(self.languages, lambda: self._rows(texts), self._size - self._entries)
            for name, language in zip(self._language_files, languages, strict=True):
                (scratch / name).write_text(language.to_json(), encoding="utf-8")
            write_columns(
                [scratch / name for name in words], (grammar_words(languages, *row) for row in self._rows(texts))
            )

        texts, words = self._build.pairs[-2:], self._build.words
        settings = [self._tokenising, self._entries] if self._entries else self._tokenising
        self._step("learning capitals and spacing", texts, settings, [*self._language_files, *words], work)
        self._words, self._aligned = words[:2], words[::2]

    def estimate(self, texts: Sequence[ParallelCorpus], order: int, set_aside: Sequence[str]) -> None:
        """Estimate from the `texts`, or else from the target side. A text may hold the sets that were `set_aside`."""
        inputs = [self._words[1]]
        if texts:
            inputs = [*(TOKENISED[name][-1] for name in set_aside), *self._language_files[1:]]

        def work(scratch: Path) -> None:
            path = scratch / "text" if texts else self.ledger.path(self._words[1])
            if texts:
                references = {line for name in set_aside for (line,) in self._rows(TOKENISED[name][-1:])}
                words = self._target_words()
                lines = (without_markers(line) for text in texts for (line,) in text)
                rows = ([" ".join(words(line))] for line in lines if line and line not in references)
                if not write_columns([path], rows):
                    raise FileError("there are no words to estimate a language model from", texts[0].names[0])
            estimate_lm(path, scratch / "arpa", order=order, memory=self.memory, progress=self.progress)
            _write_as_binary(scratch / "arpa", scratch / self._build.lm)

        settings = [order, (*(text.digest for text in texts), self._tokenising) if texts else None]
        self._step("making the language model", inputs, settings, [self._build.lm], work)

    def adopt(self, lm: str) -> None:
        """Take the user's language model in place of an estimated one."""

        def work(scratch: Path) -> None:
            _write_as_binary(Path(lm), scratch / self._build.lm)

        self._step("making the language model", [], content_digest(Path(lm)), [self._build.lm], work)

    def align(self) -> None:
        """A small corpus gets several samples, one after the other in one file, since each of them is unreliable."""

        def work(scratch: Path) -> None:
            source, target = self._paths(self._aligned)
            with unlogged(logger, logging.WARNING):  # it would repeat the warnings of `count_parts`
                align_corpus(source, target, scratch / output, **self._resources)
                for _ in range(1, samples):
                    align_corpus(source, target, scratch / "sample", **self._resources)
                    with (scratch / output).open("ab") as file:
                        file.write((scratch / "sample").read_bytes())

        output, samples = self._build.alignment, max(1, min(MAX_SAMPLES, POOLED_PAIRS // self._size))
        parts = count_parts(self._rows(self._aligned), self.memory)
        settings = [parts, samples] if samples > 1 else parts if parts > 1 else None
        self._step("aligning", self._aligned, settings, [output], work)
        self._alignment, self._samples = output, samples

    def link(self, is_given: bool) -> None:
        """Write each pair once for each sample, with its links. `is_given` says that the user aligned the corpus.

        Links that came with a pair outrank the aligner's. In raw text, the links of protected spans are corrected, and
        so are those of brackets and quotation marks unless the user gave them.
        """

        def work(scratch: Path) -> None:
            pairs = (row for _ in range(self._samples) for row in self._rows(inputs[:-1]))
            found = zip(pairs, self._rows(inputs[-1:]), strict=True)
            rows: Iterable[list[str]] = ([*pair[:4], pair[4] or links] for pair, (links,) in found)
            if self.languages:
                rows = chain((with_spans_linked(*row, links_enclosures=not is_given) for row in rows), [ELEMENT_PAIR])
            write_columns([scratch / name for name in self._build.linked], ([*row[:2], row[-1]] for row in rows))

        if self.languages or self._samples > 1 or (self._added and self._alignment == self._build.alignment):
            inputs = [*self._words, *self._build.pairs[:3], self._alignment]
            title = "linking the protected spans" if self.languages else "pooling the alignments"
            self._step(title, inputs, is_given, self._build.linked, work)
            *self._words, self._alignment = self._build.linked

    def extract(self) -> int:
        """Returns the number of rules."""

        def work(scratch: Path) -> int:
            source, target, alignment = self._paths(inputs)
            folder = scratch / "extracted"
            report = extract_grammar("hiero", source, target, alignment, folder, **self._resources)
            for name, output in zip((system_files.RULES, system_files.GLUE), outputs, strict=True):
                (folder / name).rename(scratch / output)
            return report.rules

        inputs, outputs = [*self._words, self._alignment], [self._build.rules, self._build.glue]
        return self._step("extracting the grammar", inputs, None, outputs, work)

    def compile(self) -> None:
        def work(scratch: Path) -> None:
            compile_grammar(self.ledger.folder / self._build.rules, scratch / self._build.store, **self._resources)

        self._step("compiling the grammar", [self._build.rules], None, [self._build.store], work)

    def tune(self, rounds: int) -> None:
        """Raw text is tuned on as it is, so the weights are those that give the best BLEU on the final output."""
        folder = self.ledger.folder / TUNING
        texts = TOKENISED["dev"][-2:] if self.languages else TOKENISED["dev"][:2]

        def work(_: Path) -> dict[str, tuple[float, ...]]:
            config = self._config(f"../../{self._staged()}")
            with writing(folder / system_files.CONFIG) as write:
                write(config.encode())
            source, references = self._paths(texts)
            options: dict[str, Any] = {"rounds": rounds, "threads": self.threads, "progress": self.progress}
            # With a small corpus, MERT's weights vary far more from run to run, and may not suit the final build.
            is_small = 2 * self._size <= POOLED_PAIRS
            options["optimizer"] = "mira" if is_small and (self._samples > 1 or self._build is FIRST) else None
            return tune(folder / system_files.CONFIG, source, references, folder / "tuned.ini", **options).weights

        self._weights = self.ledger.step("tuning", [*self._model(), *texts], rounds, [], work)
        with file_errors("remove", folder):
            for name in (system_files.CONFIG, "tuned.ini"):
                (folder / name).unlink(missing_ok=True)
            if folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()

    def configure(self) -> None:
        def work(scratch: Path) -> int:
            return (scratch / system_files.CONFIG).write_text(self._config(), encoding="utf-8")

        self.ledger.step("writing the configuration", [], self._config(), [system_files.CONFIG], work)

    def test(self, given: ParallelCorpus | None) -> dict[str, Any]:
        """Returns the SCORES of an Evaluation. `given` is the test set, if the user named one."""

        def work(scratch: Path) -> list[Any]:
            (scratch / system_files.CONFIG).write_text(self._config(f"../{self._staged()}"), encoding="utf-8")
            found = evaluate(
                scratch / system_files.CONFIG, self._rows(texts), threads=self.threads, progress=self.progress
            )
            write_columns([scratch / TRANSLATIONS], zip(found.translations, strict=True))
            failures = [(pair.line, pair.error) for pair in found.wrong if pair.error]
            return [{name: getattr(found, name) for name in SCORES}, failures]

        texts = TOKENISED["test"][-2:]
        scores, failures = self.ledger.step(
            "testing", [*self._model(), *texts], [SCORES, self._config()], [TRANSLATIONS], work
        )
        warn_of_failures(given.names[0] if given else str(self.ledger.path(texts[0])), failures)
        return scores

    def publish(self) -> None:
        self.ledger.publish([system_files.CONFIG, *self._model()], self._config(FINISHED))

    def _step(
        self, title: str, inputs: Sequence[str], settings: object, outputs: Sequence[str], work: Callable[[Path], Any]
    ) -> Any:
        return self.ledger.step(title + self._build.title, inputs, settings, outputs, work)

    def _model(self) -> list[str]:
        return [self._build.store, self._build.glue, self._build.lm, *self._language_files]

    def _staged(self) -> str:
        """A folder that has all the files of the latest build's model."""
        if not self._build.system:
            self.ledger.stage(self._model())
        return self._build.system or STAGED

    def _config(self, prefix: str = "") -> str:
        """The text of the tuned moses.ini, with `prefix` before the name of each file."""
        sections = {"raw-text": [prefix + name for name in LANGUAGES]} if self.languages else {"plain-words": []}
        return system_files.trained_config(prefix, STORE, LM, sections, self._weights)

    def _target_words(self) -> Callable[[str], list[str]]:
        """The function that turns a line of target text into the grammar's words."""
        if not self.languages:
            return lambda line: list(map(spell_word, split_words(line)))
        language = Language.load(self.ledger.path(self._language_files[1]))
        return lambda line: target_words(list(language.tokens(line)), language)

    def _paths(self, names: Sequence[str]) -> list[Path]:
        return [self.ledger.path(name) for name in names]

    def _rows(self, names: Sequence[str]) -> Iterator[list[str]]:
        return read_columns(self._paths(names))


def _write_as_binary(model: Path, output: Path) -> None:
    if not write_binary(model, output):
        logger.warning("this build of kenlm can't be made to write a binary, so the system will be slower to start")
        shutil.copyfile(model, output)
