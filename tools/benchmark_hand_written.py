"""Times parsing and generating beside NLTK and Lark, on generated grammars of 5,000 rules. Times are of the CPU.

Loading a grammar is left out on both sides. Each parser's answers are checked against scfgkit's.
"""

import argparse
import math
import random
import signal
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

import lark
import nltk
from nltk.parse import chart, earleychart, generate
from processes import SCFGKIT, run_whole
from reports import write_table

import scfgkit

Rules = dict[str, dict[tuple[str, ...], float]]  # by left-hand side; labels are in capitals

RULES, LENGTH, GOAL = 5000, 20, "P0"
# By their phrase rules: the number of phrase labels, of rules for each, and of word classes. The rest are word rules.
SHAPES = {"400": (50, 8, 40), "1,000": (40, 25, 30), "1,200": (30, 40, 25), "1,500": (25, 60, 20)}
MAX_WAIT = 30  # seconds for one sentence
CHART_PARSERS = [  # NLTK's top-down, plain bottom-up and Earley parsers are far slower
    chart.LeftCornerChartParser,
    chart.BottomUpLeftCornerChartParser,
    earleychart.IncrementalLeftCornerChartParser,
    earleychart.IncrementalBottomUpLeftCornerChartParser,
]
SMALL_GRAMMAR = Path(__file__).parent.parent / "examples" / "generation" / "robot.scfg"


def generated_rules(chance: random.Random, phrase_count: int, rules_each: int, class_count: int) -> Rules:
    phrases, classes = [f"P{i}" for i in range(phrase_count)], [f"C{i}" for i in range(class_count)]
    sides: dict[str, dict[tuple[str, ...], None]] = {label: {} for label in phrases + classes}
    for label in phrases:
        sides[label][chance.choice(classes),] = None  # first, so that NLTK's `generate` has somewhere to start
        while len(sides[label]) < rules_each:
            length = chance.choice([2, 2, 3, 3, 4])
            sides[label][tuple(chance.choice(chance.choice([phrases, classes])) for _ in range(length))] = None
    word_rules = RULES - phrase_count * rules_each
    for number in range(word_rules):  # a fifth of them give a word a second class
        word = number if number < 0.8 * word_rules else chance.randrange(int(0.8 * word_rules))
        sides[classes[number % class_count]][f"w{word}",] = None
    rules = {label: {side: chance.uniform(0.1, 1) for side in each} for label, each in sides.items()}
    for label in phrases:  # so that derivations end
        rules[label][next(iter(rules[label]))] = sum(rules[label].values()) / 3
    return {label: {side: w / sum(each.values()) for side, w in each.items()} for label, each in rules.items()}


def nltk_text(rules: Rules) -> str:
    return "".join(
        f"{label} -> {' '.join(s if s in rules else repr(s) for s in side)} [{probability:.12f}]\n"
        for label, sides in rules.items()
        for side, probability in sides.items()
    )


def lark_parser(rules: Rules) -> lark.Lark:
    """Words with the same classes are one terminal, found by a lookup. A terminal for each word is far slower."""
    terminals: defaultdict[str, str] = defaultdict(lambda: "w")
    for label, sides in rules.items():
        for word in (side[0] for side in sides if side[0] not in rules):
            terminals[word] += f"_{label.lower()}"

    class Words(lark.lexer.Lexer):
        def __init__(self, _: object) -> None:
            pass

        def lex(self, text: str) -> Iterator[lark.Token]:
            return (lark.Token(terminals[word].upper(), word) for word in text.split())

    lines = [f"%declare {' '.join(sorted(set(terminals.values()))).upper()}"]
    for label, sides in rules.items():
        alternatives = dict.fromkeys(" ".join(terminals.get(symbol, symbol) for symbol in side) for side in sides)
        lines.append(f"{label}: {' | '.join(alternatives)}".swapcase())  # in Lark, capitals are terminals
    return lark.Lark("\n".join(lines), start=GOAL.lower(), parser="earley", lexer=Words)


def give_up(*_: object) -> None:
    raise TimeoutError


def timed(work: Callable[[str], object], sentences: Iterable[str], patience: float) -> tuple[float, list]:
    """The mean time, and the answers, of as many sentences as start within `patience` seconds.

    If one is stopped for taking too long, its answer is None, and the time is a lower bound.
    """
    answers, started = [], time.process_time()
    for sentence in sentences:
        signal.alarm(MAX_WAIT)
        try:
            answers.append(work(sentence))
        except TimeoutError:
            answers.append(None)
        signal.alarm(0)
        if time.process_time() - started > patience:
            break
    return (time.process_time() - started) / len(answers), answers


def parsing_rows(name: str, rules: Rules, count: int, patience: float) -> Iterator[list]:
    grammar, pcfg = scfgkit.Grammar.from_text(nltk_text(rules)), nltk.PCFG.fromstring(nltk_text(rules))
    drawn = (source for source, _ in scfgkit.sample(grammar, 10**9, max_depth=10))
    sentences = list(islice((source for source in drawn if len(source.split()) == LENGTH), 2 * count))
    earlier, sentences = sentences[:count], sentences[count:]
    counter = scfgkit.Decoder(grammar)
    parses = statistics.median_low(counter.parse(sentence).count() for sentence in sentences)

    def row(peer: str, work: Callable[[str], object], agrees: Callable[[object, float], bool]) -> list:
        seconds, answers = timed(work, sentences, patience)
        decoder = scfgkit.Decoder(grammar)
        timed(decoder.translate, earlier, patience)  # reading a rule for the first time is part of loading
        ours, found = timed(decoder.translate, sentences[: len(answers)], math.inf)
        if not all(each is None or agrees(each, best.score) for each, best in zip(answers, found, strict=True)):
            sys.exit(f"{peer} and scfgkit disagree")
        over = "over " * (None in answers)
        figures = [f"{over}{seconds * 1e3:,.1f}", f"{ours * 1e3:.2f}", f"{over}{seconds / ours:,.0f}"]
        return [name, f"{parses:,}", peer, len(answers), *figures]

    def recogniser(kind: type) -> Callable[[str], bool]:
        """It only fills the chart, and reads no tree out."""
        parser = kind(pcfg, max_time=None)
        whole = {"start": 0, "end": LENGTH, "is_complete": True}
        return lambda text: any(e.lhs() == pcfg.start() for e in parser.chart_parse(text.split()).select(**whole))

    fastest = min(CHART_PARSERS, key=lambda kind: timed(recogniser(kind), earlier, patience / 10)[0])
    yield row(f"NLTK {fastest.__name__}", recogniser(fastest), lambda has_parse, _: has_parse)
    viterbi = nltk.ViterbiParser(pcfg, max_time=None)
    yield row(
        "NLTK ViterbiParser",
        lambda text: math.log(next(viterbi.parse(text.split())).prob()),
        lambda theirs, ours: math.isclose(theirs, ours, rel_tol=1e-5),
    )
    yield row("Lark Earley", lark_parser(rules).parse, lambda tree, _: tree.data == GOAL.lower())


def generating_rows(rules: Rules, count: int) -> Iterator[list]:
    grammar, pcfg = scfgkit.Grammar.from_text(nltk_text(rules)), nltk.PCFG.fromstring(nltk_text(rules))
    generate.MAX_GENERATE_OPERATIONS = sys.maxsize
    streams = {
        "NLTK `generate`, depth 5": lambda: map(" ".join, generate.generate(pcfg, depth=6)),  # the word is a level
        "`sample --all`, depth 5": lambda: scfgkit.sample(grammar, None, max_depth=5),
        "`sample`, depth 5": lambda: scfgkit.sample(grammar, count, max_depth=5),
    }
    yield ["Generator", "Sentences", "Seconds"]
    for name, stream in streams.items():
        started = time.process_time()
        made = sum(1 for _ in islice(stream(), count))
        yield [name, f"{made:,}", f"{time.process_time() - started:.2f}"]


def sampling_rows() -> Iterator[list]:
    yield ["Options", "Seconds", "Peak private MB"]
    for options in ["-n 1000000", "-n 10000000", "-n 1000000 --format json", "-n 1000000 --distinct"]:
        run = run_whole([*SCFGKIT, "sample", SMALL_GRAMMAR, *options.split()])
        yield [f"`{options}`", f"{run.seconds:.1f}", f"{max(run.private_mb):.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sentences", type=int, default=50, help="at most, for each parser")
    parser.add_argument("--patience", type=float, default=10, help="seconds after which a parser gets no more")
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--output", type=Path, help="a file for the tables")
    arguments = parser.parse_args()
    signal.signal(signal.SIGALRM, give_up)
    grammars = {name: generated_rules(random.Random(0), *SHAPES[name]) for name in arguments.shapes}

    def parsing() -> Iterator[list]:
        yield ["Phrase rules", "Median parses", "Peer", "Sentences", "Its ms", "Our ms", "Speed-up"]
        for name, rules in grammars.items():
            yield from parsing_rows(name, rules, arguments.sentences, arguments.patience)

    with open(arguments.output, "w") if arguments.output else tempfile.TemporaryFile("w") as file:
        write_table(f"Parsing {LENGTH} words", parsing(), file)
        write_table("Generating", generating_rows(next(iter(grammars.values())), 200_000), file)
        write_table(f"`scfgkit sample {SMALL_GRAMMAR.name}`", sampling_rows(), file)


if __name__ == "__main__":
    main()
