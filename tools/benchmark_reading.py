"""Times `scfgkit clean-corpus` on a corpus in each format, and on ten times that corpus, with its private memory."""

import argparse
import csv
import json
import resource
import tempfile
from collections.abc import Iterator
from pathlib import Path
from xml.sax.saxutils import escape

import polib
from benchmark_training import lines_of
from processes import SCFGKIT, run_whole
from reports import write_table

Pairs = list[tuple[str, str]]


def write_formats(pairs: Pairs, folder: Path) -> dict[str, list[Path]]:
    """The files of each format. The XML and the JSON array are each on one line, which is the hardest to stream."""
    unit = '<tu><tuv xml:lang="de"><seg>{}</seg></tuv><tuv xml:lang="en"><seg>{}</seg></tuv></tu>'
    records = [{"de": source, "en": target} for source, target in pairs]
    catalogue = polib.POFile(wrapwidth=0)
    catalogue.extend(polib.POEntry(msgctxt=f"{i:09}", msgid=a, msgstr=b) for i, (a, b) in enumerate(pairs))
    contents = {
        "Two files": ["".join(f"{pair[side]}\n" for pair in pairs) for side in (0, 1)],
        "<seg>": ["<doc>\n" + "".join(f"<seg>{escape(pair[side])}</seg>\n" for pair in pairs) for side in (0, 1)],
        "TSV": ["".join(f"{a}\t{b}\n" for a, b in pairs)],
        "CSV": [""],
        "SCAN": ["".join(f"IN: {a} OUT: {b}\n" for a, b in pairs)],
        "JSON Lines": ["".join(json.dumps(record) + "\n" for record in records)],
        "JSON array": [json.dumps(records)],
        "TMX": ["<tmx><body>" + "".join(unit.format(*map(escape, pair)) for pair in pairs) + "</body></tmx>"],
        ".po": [str(catalogue)],
        ".mo": [""],
    }
    files = {name: [folder / f"{name}-{side}" for side in range(len(texts))] for name, texts in contents.items()}
    for name, texts in contents.items():
        for path, text in zip(files[name], texts, strict=True):
            path.write_text(text, encoding="utf-8")
    with files["CSV"][0].open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([("de", "en"), *pairs])
    catalogue.save_as_mofile(str(files[".mo"][0]))
    return files


def cpu_and_memory(paths: list[Path]) -> tuple[float, float]:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    run = run_whole([*SCFGKIT, "clean-corpus", *paths, "-o", "/dev/null", "/dev/null"])
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, max(run.private_mb)


def rows(pairs: Pairs, scratch: Path) -> Iterator[list]:
    yield ["Format", "CPU seconds", "For ten times", "Ratio", "Private MB", "For ten times"]
    small, large = (write_formats(pairs * times, Path(tempfile.mkdtemp(dir=scratch))) for times in (1, 10))
    for name in small:
        (seconds, size), (more_seconds, more_size) = cpu_and_memory(small[name]), cpu_and_memory(large[name])
        yield [name, *(f"{each:.1f}" for each in (seconds, more_seconds, more_seconds / seconds, size, more_size))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path)
    parser.add_argument("--pairs", type=int, default=10_000, help="the size of the smaller corpus")
    arguments = parser.parse_args()
    pairs = list(zip(lines_of(arguments.source), lines_of(arguments.target), strict=True))[: arguments.pairs]
    with tempfile.TemporaryDirectory() as name, tempfile.TemporaryFile("w") as file:
        write_table("Reading", rows(pairs, Path(name)), file)


if __name__ == "__main__":
    main()
