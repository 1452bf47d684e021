"""Random models in Moses's formats, and the slow, obvious way to decode them. Uses nothing from scfgkit."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import product

from hypothesis import strategies
from support import write

SOURCE_WORDS = ["a", "b", "c"]
TARGET_WORDS = ["p", "q", "r", "s"]
GLUE_NAME = "glue"


@dataclass(frozen=True)
class OracleRule:
    name: str  # also a sparse feature, which shows the rules of a derivation
    lhs: str
    source: tuple  # words, and (label,) for a gap
    target: tuple  # words, and the index of a gap
    probability: float

    def line(self):
        gaps = [(position, symbol[0]) for position, symbol in enumerate(self.source) if isinstance(symbol, tuple)]
        source = [f"[X][{symbol[0]}]" if isinstance(symbol, tuple) else symbol for symbol in self.source]
        target = [f"[X][{gaps[symbol][1]}]" if isinstance(symbol, int) else symbol for symbol in self.target]
        links = [f"{gaps[symbol][0]}-{j}" for j, symbol in enumerate(self.target) if isinstance(symbol, int)]
        sides = [" ".join([*source, "[X]"]), " ".join([*target, f"[{self.lhs}]"])]
        return " ||| ".join([*sides, str(self.probability), " ".join(links), "", f"{self.name} 1"])


@dataclass(frozen=True)
class Derivation:
    words: tuple
    rules: tuple  # sparse feature names
    score: float  # without the language model and the word penalty


class BackoffModel:
    """Random n-grams, closed under taking prefixes and suffixes as the ARPA format asks."""

    def __init__(self, random, order):
        self.order = order
        ngrams = {(word,) for word in ["<s>", "</s>", "<unk>", *TARGET_WORDS[:-1], "a"]}
        for _ in range(random.randint(1, 12)):
            words = ["<s>", *random.choices([*TARGET_WORDS[:-1], "a"], k=random.randint(order, 7)), "</s>"]
            ngrams |= {tuple(words[i : i + n]) for n in range(1, order + 1) for i in range(len(words) - n + 1)}
        self.entries = {}
        for ngram in sorted(ngrams):
            has_backoff = len(ngram) < order and ngram[-1] != "</s>" and random.random() < 0.7
            self.entries[ngram] = (-random.randint(1, 200) / 64, random.randint(-64, 16) / 64 if has_backoff else 0)

    def lines(self):
        by_order = [[ngram for ngram in self.entries if len(ngram) == n] for n in range(1, self.order + 1)]
        lines = ["\\data\\", *(f"ngram {n}={len(ngrams)}" for n, ngrams in enumerate(by_order, 1))]
        for n, ngrams in enumerate(by_order, 1):
            lines += ["", f"\\{n}-grams:"]
            for ngram in ngrams:
                log10, backoff = self.entries[ngram]
                lines.append(f"{log10}\t{' '.join(ngram)}" + (f"\t{backoff}" if backoff else ""))
        return [*lines, "", "\\end\\"]

    def log10(self, ngram):
        if ngram in self.entries:
            return self.entries[ngram][0]
        return self.entries.get(ngram[:-1], (0, 0))[1] + self.log10(ngram[1:])

    def score(self, words):
        """Of words that include the markers."""
        known = tuple(word if (word,) in self.entries else "<unk>" for word in words)
        return sum(self.log10(known[max(0, end - self.order) : end]) for end in range(2, len(known) + 1))


class RandomModel:
    def __init__(self, random, order=None):
        self.labels = ["X", "Y", "Z"][: random.randint(1, 3)]
        order = random.choice([0, 2, 3, 4, 5]) if order is None else order
        self.lm = BackoffModel(random, order) if order else None
        self.tables = [
            [self.random_rule(random, f"r{number}") for number in range(random.randint(2, 9))]
            for _ in range(random.randint(1, 2))
        ]
        glue = [OracleRule(GLUE_NAME, "S", (("S",), (label,)), (0, 1), 2.718) for label in self.labels]
        glue += [OracleRule("start", "S", ("<s>",), ("<s>",), 1)]
        self.tables.append([*glue, OracleRule("end", "S", (("S",), "</s>"), (0, "</s>"), 1)])
        self.spans = [random.choice([2, 3, 1000]) for _ in self.tables[1:]] + [1000]
        self.unknown = {label: random.choice([0.25, 0.5]) for label in self.labels[: random.randint(1, 2)]}
        self.table_weights = [random.randint(-2, 8) / 8 for _ in self.tables]
        self.word_weight, self.rule_weight = random.randint(-8, 8) / 8, random.randint(-8, 8) / 8
        self.lm_weight = random.choice([0.25, 0.5, 1, -0.25])
        self.sentence = random.choices([*SOURCE_WORDS * 3, "z"], k=random.randint(1, 6))

    def random_rule(self, random, name):
        gap_count = random.choice([0, 0, 0, 1, 1, 2, 2, 3, 4])
        source = [(random.choice(self.labels),) for _ in range(gap_count)]
        source += random.choices(SOURCE_WORDS, k=random.choice([1, 1, 2]) if gap_count < 2 else random.randint(0, 1))
        target = [*range(gap_count), *random.choices(TARGET_WORDS, k=random.randint(0, 3))]
        random.shuffle(source)
        random.shuffle(target)
        return OracleRule(name, random.choice(self.labels), tuple(source), tuple(target), random.randint(1, 8) / 8)

    def write(self, folder):
        features = ["UnknownWordPenalty", "WordPenalty", "PhrasePenalty"]
        weights = [f"WordPenalty0= {self.word_weight}", f"PhrasePenalty0= {self.rule_weight}"]
        for number, (rules, weight) in enumerate(zip(self.tables, self.table_weights, strict=True)):
            write(folder / f"table{number}", *(rule.line() for rule in rules))
            features.append(f"PhraseDictionaryMemory name=T{number} num-features=1 path=table{number}")
            weights.append(f"T{number}= {weight}")
        if self.lm:
            write(folder / "lm", *self.lm.lines())
            features.append("KENLM name=LM path=lm")
            weights.append(f"LM= {self.lm_weight}")
        write(folder / "unknown", *(f"{label} {probability}" for label, probability in self.unknown.items()))
        settings = ["[unknown-lhs]", "unknown", "[max-chart-span]", *map(str, self.spans)]
        return write(folder / "moses.ini", *settings, "[feature]", *features, "[weight]", *weights)

    def translations(self, most=2000):
        """Each derivation as (text, rule counts, score), the best first; None if there are too many."""
        try:
            derivations = self.derivations(most)
        except OverflowError:
            return None
        results = []
        for derivation in derivations:
            score = derivation.score - self.word_weight * len(derivation.words)
            if self.lm:
                score += self.lm_weight * math.log(10) * self.lm.score(derivation.words)
            results.append((" ".join(derivation.words[1:-1]), tuple(sorted(Counter(derivation.rules).items())), score))
        return sorted(results, key=lambda result: -result[2])

    def derivations(self, most):
        words = ["<s>", *self.sentence, "</s>"]

        def fillings(source, start, end):
            """Each way to lay a source side over a span, as its gaps' (label, start, end)."""
            if not source or start == end:
                return [()] if not source and start == end else []
            if isinstance(source[0], str):
                return fillings(source[1:], start + 1, end) if words[start] == source[0] else []
            splits = range(start + 1, end + 1)
            return [((source[0][0], start, k), *rest) for k in splits for rest in fillings(source[1:], k, end)]

        @cache
        def derive(start, end):
            found = []
            for number, rules in enumerate(self.tables):
                for rule in rules if end - start <= self.spans[number] else []:
                    own = self.table_weights[number] * math.log(rule.probability) + self.rule_weight
                    for gaps in fillings(rule.source, start, end):
                        for children in product(*([d for lhs, d in derive(i, j) if lhs == x] for x, i, j in gaps)):
                            parts = [children[s].words if isinstance(s, int) else (s,) for s in rule.target]
                            names = sum((child.rules for child in children), (f"T{number}_{rule.name}",))
                            score = own + sum(child.score for child in children)
                            found.append((rule.lhs, Derivation(sum(parts, ()), names, score)))
                            if len(found) > most:
                                raise OverflowError
            if not found and end - start == 1 and 0 < start < len(words) - 1:
                for label, probability in self.unknown.items():
                    found.append((label, Derivation((words[start],), (), math.log(probability) + self.rule_weight)))
            return found

        return [derivation for _, derivation in derive(0, len(words))]


def models(order=None):
    return strategies.randoms(use_true_random=True).map(lambda random: RandomModel(random, order))
