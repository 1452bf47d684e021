"""Measures the exponents of Huang, Zhang and Gildea (2005).

Writes results.md. Run nothing else meanwhile. docs/papers.md describes the method.
"""

import argparse
import random
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from time import perf_counter

import numpy
from reports import write_table

from scfgkit.decode.engine import Engine
from scfgkit.decode.options import Options
from scfgkit.hypergraph.kbest import k_best
from scfgkit.model.defaults import model_of_grammars
from scfgkit.parse.matched import MatchedSentence
from scfgkit.search.exact.search import ExactSearch

# By the model's order: source words for each word of the vocabulary, and the sizes of the vocabulary.
SERIES = {2: (2, [4, 6, 8, 10, 12, 14]), 3: (4, [2, 3, 4])}
MISS = 1e-3
BRACKETING = [
    "[G] ||| <s> [A] </s> ||| <s> [1] </s> ||| 0",
    "[A] ||| [A,1] [A,2] ||| [1] [2] ||| -0.5",
    "[A] ||| [A,1] [A,2] ||| [2] [1] ||| -0.9",
]


def worst_case(folder: Path, order: int, length: int, vocabulary: int) -> tuple[Engine, str]:
    """Any word translates as any, and the model has every n-gram: so each span has every pair of boundaries."""
    generator = random.Random(0)
    words = [f"e{number}" for number in range(vocabulary)]
    source = [f"f{number}" for number in range(length)]
    rules = BRACKETING + [f"[A] ||| {f} ||| {e} ||| {-generator.random()}" for f in source for e in words]
    sections = [[("<unk>",), ("<s>",), ("</s>",), *product(words)]]
    sections += [list(product(words, repeat=n)) for n in range(2, order + 1)]
    lines = ["\\data\\", *(f"ngram {n}={len(ngrams)}" for n, ngrams in enumerate(sections, 1))]
    for n, ngrams in enumerate(sections, 1):
        lines += ["", f"\\{n}-grams:", *(f"{-3 * generator.random():.4f}\t{' '.join(each)}" for each in ngrams)]
    (folder / "rules").write_text("\n".join(rules))
    (folder / "lm").write_text("\n".join([*lines, "", "\\end\\", ""]))
    return Engine(model_of_grammars([folder / "rules"], [folder / "lm"], None), Options(table_limit=0)), " ".join(
        source
    )


def search_without_bounds(engine: Engine, sentence: str, uses_hooks: bool) -> tuple[int, float, float]:
    """The combination steps, the seconds and the best score."""
    matched = MatchedSentence(engine.cache, engine.read(sentence))
    started = perf_counter()
    search = ExactSearch(matched, "compressed", 0, 1 << 34)
    (best,) = k_best(search.run(False, uses_hooks=uses_hooks), 1, False)
    return search.combinations, perf_counter() - started, best.score


def exponents(order: int) -> Iterator[list]:
    yield ["Words", "Vocabulary", "Steps without hooks", "Steps with hooks", "Seconds without", "Seconds with"]
    ratio, sizes = SERIES[order]
    rows = []
    for size in sizes:
        with tempfile.TemporaryDirectory() as folder:
            engine, sentence = worst_case(Path(folder), order, ratio * size, size)
        plain, hooked = (search_without_bounds(engine, sentence, uses_hooks) for uses_hooks in (False, True))
        if abs(plain[2] - hooked[2]) > MISS:
            raise SystemExit(f"the best score is {plain[2]} without hooks, but {hooked[2]} with them")
        rows.append([plain[0], hooked[0], plain[1], hooked[1]])
        yield [ratio * size, size, f"{plain[0]:,}", f"{hooked[0]:,}", f"{plain[1]:.3f}", f"{hooked[1]:.3f}"]
    slopes = numpy.polyfit(numpy.log(sizes), numpy.log(rows), 1)[0]
    yield ["fitted exponent", "", *(f"{slope:.1f}" for slope in slopes)]
    yield ["the paper's", "", *[3 + 4 * (order - 1), 3 + 3 * (order - 1)] * 2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("build/hook-trick"), help="default: %(default)s")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    with (arguments.output / "results.md").open("w") as results:
        for order in SERIES:
            write_table(f"Order {order}", exponents(order), results)


if __name__ == "__main__":
    main()
