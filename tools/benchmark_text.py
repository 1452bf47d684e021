"""Measures how a system treats raw text. docs/text.md has the figures.

`messages` trains on a system's German gettext catalogues, and counts the damage to other messages with placeholders.
`documents` scores a trained folder on a test set as it is, in paragraphs and with decomposed accents.
"""

import argparse
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
import unicodedata
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import polib
import sacrebleu

import scfgkit
from scfgkit.decode.engine import Engine

TRAINING_PAIRS, TEST_MESSAGES, PARAGRAPH_SENTENCES = 3000, 300, 5
# These patterns judge the output, so they share nothing with the decoder's own.
PLACEHOLDER = re.compile(r"%(?:\d+\$|\(\w+\))?[-+#0]*[\d*]*(?:\.[\d*]+)?[hlLjzt]*[diuxXofegcsp]|\{\w*\}")
ADDRESS = re.compile(r"https?://[\w./~?=&%#-]*[\w/]|[\w.-]+@[\w-]+\.[\w.-]*\w")


def message_pairs(folder: Path) -> list[tuple[str, str]]:
    """German and English messages in a fixed random order, without the catalogues that only list names."""
    pairs = {}
    for path in sorted(folder.glob("*.mo")):
        if not path.name.startswith("iso"):
            pairs |= {entry.msgstr: entry.msgid for entry in polib.mofile(str(path)) if entry.msgstr.strip()}
    shuffled = sorted(pair for pair in pairs.items() if len(pair[0].split()) <= 60)
    random.Random(0).shuffle(shuffled)
    return shuffled


def is_damaged(source: str, output: str) -> bool:
    def parts(text: str) -> tuple[list[str], ...]:
        placeholders = PLACEHOLDER.findall(text.replace("%%", ""))
        unnamed = [each for each in placeholders if not re.search(r"[$(]|\{\w", each)]
        return sorted(placeholders), unnamed, sorted(ADDRESS.findall(text))

    return parts(source) != parts(output)


def layout(text: str) -> tuple[int, str, str]:
    return text.count("\n"), text[: len(text) - len(text.lstrip())], text[len(text.rstrip()) :]


def messages(arguments: argparse.Namespace) -> None:
    pairs = message_pairs(arguments.catalogues)
    tests = [pair for pair in pairs[TRAINING_PAIRS:] if PLACEHOLDER.search(pair[0])][: arguments.count]
    with tempfile.TemporaryDirectory() as scratch:
        paths = [Path(scratch, name) for name in ("de", "en", "model")]
        for side in (0, 1):
            lines = [" ".join(pair[side].split()) + "\n" for pair in pairs[:TRAINING_PAIRS]]
            paths[side].write_text("".join(lines), encoding="utf-8")
        decoder = scfgkit.Decoder.from_config(scfgkit.train_system(*paths, tokenize=("de", "en")).config)
        outputs = [decoder.translate(source).text for source, _ in tests]
    results = [(source, output) for (source, _), output in zip(tests, outputs, strict=True)]
    damaged = [result for result in results if is_damaged(*result)]
    for source, output in damaged[:10]:
        print(f"{source!r} became {output!r}", file=sys.stderr)
    relaid = sum(layout(source) != layout(output) for source, output in results)
    chrf = sacrebleu.corpus_chrf(outputs, [[reference for _, reference in tests]]).score
    print(f"{len(tests)} messages: {len(damaged)} damaged, {relaid} lost a line break or edge space; chrF {chrf:.1f}")


def timed(function: Callable, seconds: list[float]) -> Callable:
    def call(*arguments: object) -> object:
        started = time.process_time()
        result = function(*arguments)
        seconds.append(time.process_time() - started)
        return result

    return call


def documents(arguments: argparse.Namespace) -> None:
    config = arguments.folder / "moses.ini"
    sources, references = (path.read_text("utf-8").splitlines() for path in (arguments.source, arguments.reference))
    decoder = scfgkit.Decoder.from_config(config)

    def translated(lines: list[str]) -> list[str]:
        return [decoder.translate(line).text for line in lines]

    def paragraphs(lines: list[str]) -> list[str]:
        return [
            " ".join(lines[start : start + PARAGRAPH_SENTENCES]) for start in range(0, len(lines), PARAGRAPH_SENTENCES)
        ]

    def report(name: str, outputs: list[str], truth: list[str]) -> None:
        print(f"{name}: BLEU {sacrebleu.corpus_bleu(outputs, [truth]).score:.2f}")

    started, text_seconds = time.process_time(), []
    with ExitStack() as stack:
        for name in ("_sentences", "_restored"):
            if method := getattr(Engine, name, None):  # An older release can be scored, but not timed.
                stack.enter_context(patch.object(Engine, name, timed(method, text_seconds)))
        plain = translated(sources)
    print(f"Reading and writing text took {sum(text_seconds) / (time.process_time() - started):.1%} of the time")
    report("As it is", plain, references)
    report("Decomposed", translated([unicodedata.normalize("NFD", line) for line in sources]), references)
    report("Joined into paragraphs after translating", paragraphs(plain), paragraphs(references))
    report("Joined before translating", translated(paragraphs(sources)), paragraphs(references))
    starts = []
    for _ in range(9):
        started = time.perf_counter()
        command = [sys.executable, "-m", "scfgkit", "decode", "-f", config]
        subprocess.run(command, input=sources[0].encode(), check=True, capture_output=True)
        starts.append(time.perf_counter() - started)
    print(f"The first translation comes after {statistics.median(starts):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    command = commands.add_parser("messages")
    command.add_argument("--catalogues", type=Path, default=Path("/usr/share/locale/de/LC_MESSAGES"))
    command.add_argument("--count", type=int, default=TEST_MESSAGES, help="the number of messages to translate")
    command.set_defaults(run=messages)
    command = commands.add_parser("documents")
    for name in ("folder", "source", "reference"):
        command.add_argument(name, type=Path)
    command.set_defaults(run=documents)
    arguments = parser.parse_args()
    arguments.run(arguments)


if __name__ == "__main__":
    main()
