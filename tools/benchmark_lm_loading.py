"""Times the loading of one ARPA model in the forms that people keep it in, beside KenLM's own loading.

The forms take turns, and each is given its least CPU time, so that other work on the machine counts for little.
"""

import argparse
import gzip
import itertools
import random
import tempfile
import time
from pathlib import Path

import kenlm

from scfgkit.lm.loader import load_kenlm

ORDER = 5


def random_model(words: int) -> bytes:
    """The n-grams of a text whose words follow Zipf's law, with random scores."""
    generator = random.Random(0)
    letters = "etaoinshrdlu"
    vocabulary = ["".join(generator.choices(letters, k=2 + len(str(rank)))) for rank in range(30_000)]
    weights = list(itertools.accumulate(1 / rank for rank in range(1, len(vocabulary) + 1)))
    text = ["<unk>", "<s>", *generator.choices(vocabulary, cum_weights=weights, k=words), "</s>"]
    header, sections = ["\\data\\"], []
    for order in range(1, ORDER + 1):
        ngrams = sorted({" ".join(text[start : start + order]) for start in range(len(text) - order + 1)})
        header.append(f"ngram {order}={len(ngrams)}")
        sections += ["", f"\\{order}-grams:"]
        for ngram in ngrams:
            backoff = f"\t{-generator.random():.7g}" if order < ORDER else ""
            sections.append(f"{-5 * generator.random():.7g}\t{ngram}{backoff}")
    return "\n".join([*header, *sections, "", "\\end\\", ""]).encode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("arpa", nargs="?", type=Path, help="a plain ARPA file; by default a random 5-gram model")
    parser.add_argument("--words", type=int, default=300_000, help="the length of the random model's text")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    plain = options.arpa.read_bytes() if options.arpa else random_model(options.words)
    forms = {
        "plain": plain,
        "gzipped": gzip.compress(plain, 6),
        "commented": b"A note before the header.\n\n" + plain,
        "commented and gzipped": gzip.compress(b"# A note before the header.\n" + plain, 6),
        "spaces and CRLF": plain.replace(b"\t", b" ").replace(b"\n", b"\r\n"),
    }
    config = kenlm.Config()
    config.show_progress, config.arpa_complain = False, kenlm.ARPALoadComplain.NONE
    with tempfile.TemporaryDirectory() as folder:
        for name, data in forms.items():
            Path(folder, name).write_bytes(data)
        loaders = {"plain, by KenLM alone": lambda: kenlm.Model(f"{folder}/plain", config)}
        loaders |= {name: lambda name=name: load_kenlm(Path(folder, name)) for name in forms}
        seconds = {name: [] for name in loaders}
        for _ in range(options.rounds):
            for name, load in loaders.items():
                started = time.process_time()
                load()
                seconds[name].append(time.process_time() - started)
    print(f"| Form of {len(plain) / 1e6:.0f} MB | CPU seconds | Ratio to plain |\n|---|---|---|")
    for name, times in seconds.items():
        print(f"| {name} | {min(times):.2f} | {min(times) / min(seconds['plain']):.2f} |")


if __name__ == "__main__":
    main()
