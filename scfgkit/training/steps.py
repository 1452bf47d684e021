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
from scfgkit.training.corpus.aligner import align_corpus, count_parts
from scfgkit.training.corpus.cleaner import CAUSES, CorpusRow, cleaned, shown_counts, tokenised_pairs
from scfgkit.training.corpus.columns import read_columns, write_columns
from scfgkit.training.corpus.held_out_sets import held_out
from scfgkit.training.corpus.parallel_corpus import ParallelCorpus
from scfgkit.training.corpus.raw_text import ELEMENT_PAIR, grammar_words, learnt_languages, with_spans_linked
from scfgkit.training.evaluation import evaluate, warn_of_failures
from scfgkit.training.extract import system_files
from scfgkit.training.extract.extraction import extract_grammar
from scfgkit.training.ledger import FINISHED, STAGED, Ledger
from scfgkit.training.ngram.language_model import estimate_lm
from scfgkit.training.tune.tuner import tune

SIDES, SETS = ("source", "target"), ("train", "dev", "test")
SCORES = ("bleu", "bleu_signature", "chrf", "chrf_signature", "exact_match", "no_parse", "unknown_words")

# The files of the system, besides its configuration and glue.
STORE, LM = "rules.store", "lm.bin"
LANGUAGES = [f"language.{side}" for side in SIDES]
# The intermediate files.
CLEAN = [f"work/clean.{column}" for column in CorpusRow._fields]
TOKENISED = {name: [f"work/{name}.{column}" for column in CorpusRow._fields] for name in SETS}
WORDS = [f"work/words.{column}" for column in (*SIDES, "unspaced")]
LINKED = [f"work/linked.{column}" for column in (*SIDES, "alignment")]
ALIGNMENT, RULES, TRANSLATIONS = "work/eflomal.alignment", f"work/{system_files.RULES}", "work/test.translations"
TUNING = "work/.tuning"  # a folder that keeps the rounds of an unfinished run

FILES = [system_files.CONFIG, system_files.GLUE, STORE, LM, *LANGUAGES, *CLEAN, ALIGNMENT, RULES, TRANSLATIONS]
FILES += [*WORDS, *LINKED, *(name for names in TOKENISED.values() for name in names)]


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
        self._language_files = LANGUAGES if self.languages else []
        # These are the training set's files with the grammar's words, and with the words that are aligned.
        self._words = self._aligned = TOKENISED["train"][:2]
        self._weights: Mapping[str, Sequence[float]] = {}
        self._alignment = TOKENISED["train"][2]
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

    def split(self, given: dict[str, ParallelCorpus]) -> dict[str, int]:
        """Returns the size of each set. A sentence that is set aside takes all its repeats out of the training set."""

        def work(scratch: Path) -> dict[str, int]:
            chosen = held_out((row[0] for row in self._rows(CLEAN[:1])), [n for n in ("test", "dev") if n not in given])
            aside: defaultdict[str, dict[str, Sequence[str]]] = defaultdict(dict)

            def training_rows() -> Iterator[list[str]]:
                for row in self._rows(CLEAN):
                    if row[0] in chosen:
                        aside[chosen[row[0]]].setdefault(row[0], row)
                    else:
                        yield row

            sizes = {"train": write_columns([scratch / file for file in TOKENISED["train"]], training_rows())}
            for name in SETS[1:]:
                rows: Iterable[Sequence[str]] = aside[name].values()
                if name in given:
                    rows = tokenised_pairs(given[name], self.languages, self.progress)
                sizes[name] = write_columns([scratch / file for file in TOKENISED[name]], rows)
            return sizes

        outputs = [file for files in TOKENISED.values() for file in files]
        settings = [self._tokenising, {name: corpus.digest for name, corpus in given.items()}]
        return self.ledger.step("making the training, development and test sets", CLEAN, settings, outputs, work)

    def learn_languages(self) -> None:
        """Learn each side's word forms and capitals and write the training set in the grammar's words."""

        def work(scratch: Path) -> None:
            languages = learnt_languages(self.languages, lambda: self._rows(texts))
            for name, language in zip(LANGUAGES, languages, strict=True):
                (scratch / name).write_text(language.to_json(), encoding="utf-8")
            write_columns(
                [scratch / name for name in WORDS], (grammar_words(languages, *row) for row in self._rows(texts))
            )

        texts = TOKENISED["train"][-2:]
        self.ledger.step("learning capitals and spacing", texts, self._tokenising, [*LANGUAGES, *WORDS], work)
        self._words, self._aligned = WORDS[:2], WORDS[::2]

    def align(self) -> None:
        def work(scratch: Path) -> None:
            source, target = self._paths(self._aligned)
            with unlogged(logger, logging.WARNING):  # it would repeat the warnings of `count_parts`
                align_corpus(source, target, scratch / ALIGNMENT, **self._resources)

        parts = count_parts(self._rows(self._aligned), self.memory)
        self.ledger.step("aligning", self._aligned, parts if parts > 1 else None, [ALIGNMENT], work)
        self._alignment = ALIGNMENT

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
                lines = (line for text in texts for (line,) in text if line and line not in references)
                if not write_columns([path], ([" ".join(words(line))] for line in lines)):
                    raise FileError("there are no words to estimate a language model from", texts[0].names[0])
            estimate_lm(path, scratch / "arpa", order=order, memory=self.memory, progress=self.progress)
            _write_as_binary(scratch / "arpa", scratch / LM)

        settings = [order, (*(text.digest for text in texts), self._tokenising) if texts else None]
        self.ledger.step("making the language model", inputs, settings, [LM], work)

    def adopt(self, lm: str) -> None:
        """Take the user's language model in place of an estimated one."""

        def work(scratch: Path) -> None:
            _write_as_binary(Path(lm), scratch / LM)

        self.ledger.step("making the language model", [], content_digest(Path(lm)), [LM], work)

    def link_spans(self) -> None:
        """Correct the links of protected spans, and those of brackets and quotation marks unless the user gave them."""

        def work(scratch: Path) -> None:
            rows = (with_spans_linked(*row, links_enclosures=is_ours) for row in self._rows(inputs))
            write_columns([scratch / name for name in LINKED], chain(rows, [ELEMENT_PAIR]))

        is_ours = self._alignment == ALIGNMENT
        inputs = [*self._words, *TOKENISED["train"][:2], self._alignment]
        self.ledger.step("linking the protected spans", inputs, is_ours, LINKED, work)
        *self._words, self._alignment = LINKED

    def extract(self) -> int:
        """Returns the number of rules."""

        def work(scratch: Path) -> int:
            source, target, alignment = self._paths(inputs)
            report = extract_grammar("hiero", source, target, alignment, scratch / "work", **self._resources)
            (scratch / "work" / system_files.GLUE).rename(scratch / system_files.GLUE)
            return report.rules

        inputs = [*self._words, self._alignment]
        return self.ledger.step("extracting the grammar", inputs, None, [RULES, system_files.GLUE], work)

    def compile(self) -> None:
        def work(scratch: Path) -> None:
            compile_grammar(self.ledger.folder / RULES, scratch / STORE, **self._resources)

        self.ledger.step("compiling the grammar", [RULES], None, [STORE], work)

    def tune(self, rounds: int) -> None:
        """Raw text is tuned on as it is, so the weights are those that give the best BLEU on the final output."""
        folder = self.ledger.folder / TUNING
        model = [STORE, system_files.GLUE, LM, *self._language_files]
        texts = TOKENISED["dev"][-2:] if self.languages else TOKENISED["dev"][:2]

        def work(_: Path) -> dict[str, tuple[float, ...]]:
            self.ledger.stage(model)
            with writing(folder / system_files.CONFIG) as write:
                write(self._config(f"../{Path(STAGED).name}/").encode())
            source, references = self._paths(texts)
            options: dict[str, Any] = {"rounds": rounds, "threads": self.threads, "progress": self.progress}
            return tune(folder / system_files.CONFIG, source, references, folder / "tuned.ini", **options).weights

        self._weights = self.ledger.step("tuning", [*model, *texts], rounds, [], work)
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
            self.ledger.stage(self._system())
            (scratch / system_files.CONFIG).write_text(self._config(f"../{STAGED}"), encoding="utf-8")
            found = evaluate(
                scratch / system_files.CONFIG, self._rows(texts), threads=self.threads, progress=self.progress
            )
            write_columns([scratch / TRANSLATIONS], zip(found.translations, strict=True))
            failures = [(pair.line, pair.error) for pair in found.wrong if pair.error]
            return [{name: getattr(found, name) for name in SCORES}, failures]

        texts = TOKENISED["test"][-2:]
        scores, failures = self.ledger.step("testing", [*self._system(), *texts], SCORES, [TRANSLATIONS], work)
        warn_of_failures(given.names[0] if given else str(self.ledger.path(texts[0])), failures)
        return scores

    def publish(self) -> None:
        self.ledger.publish(self._system(), self._config(FINISHED))

    def _system(self) -> list[str]:
        return [system_files.CONFIG, STORE, system_files.GLUE, LM, *self._language_files]

    def _config(self, prefix: str = "") -> str:
        """The text of the tuned moses.ini, with `prefix` before the name of each file."""
        sections = {"raw-text": [prefix + name for name in LANGUAGES]} if self.languages else {"plain-words": []}
        return system_files.trained_config(prefix, STORE, LM, sections, self._weights)

    def _target_words(self) -> Callable[[str], list[str]]:
        """The function that turns a line of target text into the grammar's words."""
        if not self.languages:
            return lambda line: list(map(spell_word, split_words(line)))
        language = Language.load(self.ledger.path(LANGUAGES[1]))
        return lambda line: target_words(list(language.tokens(line)), language)

    def _paths(self, names: Sequence[str]) -> list[Path]:
        return [self.ledger.path(name) for name in names]

    def _rows(self, names: Sequence[str]) -> Iterator[list[str]]:
        return read_columns(self._paths(names))


def _write_as_binary(model: Path, output: Path) -> None:
    if not write_binary(model, output):
        logger.warning("this build of kenlm can't be made to write a binary, so the system will be slower to start")
        shutil.copyfile(model, output)
