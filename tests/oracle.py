"""Random models in each toolkit's formats, and the slow, obvious way to decode them. Uses nothing from scfgkit."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import product

from hypothesis import strategies
from support import write

SOURCE_WORDS = ["a", "a", "a", "b", "b", "c"]
SOURCE_LABELS = ["X", "X", "N", "V"]
TARGET_WORDS = ["p", "q", "r", "s"]
MOST_INSERTIONS = 2


@dataclass(frozen=True)
class OracleRule:
    name: str  # also a sparse feature, which shows the rules of a derivation
    lhs: str
    source: tuple  # words, and (label, source label) for a gap
    target: tuple  # words, and the index of a gap
    probability: float
    source_lhs: str = "X"

    @property
    def gaps(self):
        return [(position, symbol) for position, symbol in enumerate(self.source) if isinstance(symbol, tuple)]

    def line(self):
        gaps = [f"[{source_label}][{label}]" for _, (label, source_label) in self.gaps]
        numbered = iter(gaps)
        source = [next(numbered) if isinstance(symbol, tuple) else symbol for symbol in self.source]
        target = [gaps[symbol] if isinstance(symbol, int) else symbol for symbol in self.target]
        links = [f"{self.gaps[symbol][0]}-{j}" for j, symbol in enumerate(self.target) if isinstance(symbol, int)]
        sides = [" ".join([*source, f"[{self.source_lhs}]"]), " ".join([*target, f"[{self.lhs}]"])]
        return " ||| ".join([*sides, str(self.probability), " ".join(links), "", f"{self.name} 1"])

    def hiero_line(self, prefix, sign):
        gaps = [f"[{label},{number}]" for number, (_, (label, _)) in enumerate(self.gaps, 1)]
        numbered = iter(gaps)
        source = [next(numbered) if isinstance(symbol, tuple) else symbol for symbol in self.source]
        target = [gaps[symbol] if isinstance(symbol, int) else symbol for symbol in self.target]
        features = f"{sign * math.log(self.probability)} {prefix}{self.name}=1"
        return " ||| ".join([f"[{self.lhs}]", " ".join(source), " ".join(target), features])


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
    """`kinds` may hold "portable" (all three toolkits can say it), "unary", "nonlinear", "trees", "two lms",
    "2413" and "insertions". With the last, brute force stops at MOST_INSERTIONS."""

    def __init__(self, random, order=None, kinds=()):
        self.kinds = kinds
        self.labels = ["X", "Y", "Z"][: random.choice([2, 3] if "unary" in kinds else [1, 1, 2, 3])]
        orders = [random.choice([0, 2, 3, 4, 5]) if order is None else order]
        orders = [random.randint(2, 5), random.randint(2, 5)] if "two lms" in kinds else orders
        self.lms = [(BackoffModel(random, each), random.choice([0.25, 0.5, 1, -0.25])) for each in orders if each]
        self.tables = [
            [self.random_rule(random, f"r{number}") for number in range(random.randint(3, 10))]
            for _ in range(random.randint(1, 2))
        ]
        glue = [OracleRule("glue", "S", (("S", "X"), (label, "X")), (0, 1), 2.718) for label in self.labels]
        glue += [OracleRule("start", "S", ("<s>",), ("<s>",), 1)]
        self.tables.append([*glue, OracleRule("end", "S", (("S", "X"), "</s>"), (0, "</s>"), 1)])
        self.spans = [random.choice([2, 3, 1000]) for _ in self.tables[1:]] + [1000]
        self.unknown = {label: random.choice([0.25, 0.5]) for label in self.labels[: random.randint(1, 2)]}
        self.table_weights = [random.randint(-2, 8) / 8 for _ in self.tables]
        self.word_weight, self.rule_weight = random.randint(-8, 8) / 8, random.randint(-8, 8) / 8
        self.sentence = random.choices([*SOURCE_WORDS * 2, "z"], k=random.randint(2, 4 if "portable" in kinds else 6))
        self.tree = None
        if "trees" in kinds:
            spans = [(i, j) for j in range(len(self.sentence) + 1) for i in range(j)]
            self.tree = {(i, j, label) for i, j in spans for label in "NV" if random.random() < 0.5} | {(0, 1, "N")}
        if "portable" in kinds:  # cdec has one span limit, one weight for a score in any table, and one copy rule
            self.spans[:-1] = self.spans[:1] * (len(self.spans) - 1)
            self.table_weights = self.table_weights[:1] * len(self.tables)
            self.unknown, self.rule_weight = {"X": 0.25}, 0
        if "2413" in kinds:  # no two of its gaps are neighbours on both sides
            self.tables[0].append(OracleRule("knot", "X", (("X", "X"),) * 4, (1, 3, 0, 2), 1))
            self.tables[0] += [OracleRule(f"a{word}", "X", ("a",), (word,), 0.5) for word in "pq"]
            self.spans[0], self.sentence = 1000, random.choices("aab", k=4)
            self.unknown["X"] = 0.5
        if "insertions" in kinds:  # unlikely enough that no loop pays
            for number in range(random.randint(1, 2)):
                target = tuple(random.choices(TARGET_WORDS, k=random.randint(0, 2)))
                self.tables[0].append(OracleRule(f"insert{number}", random.choice(self.labels), (), target, 2**-60))
            self.table_weights = [1] * len(self.tables)
            self.sentence = self.sentence[: random.randint(1, 3)]
            self.tree = self.tree and {span for span in self.tree if span[1] <= len(self.sentence)}

    def random_rule(self, random, name):
        source_labels = SOURCE_LABELS if "trees" in self.kinds else ["X"]
        lhs, gap_labels = (
            random.choice(self.labels),
            random.choices(self.labels, k=random.choice([0, 0, 0, 1, 1, 2, 2, 3, 4])),
        )
        word_count = random.choice([1, 1, 1, 2]) if len(gap_labels) < 2 else random.randint(0, 1)
        if "unary" in self.kinds and random.random() < 0.3:
            lhs, child = sorted(random.sample(self.labels, 2))
            gap_labels, word_count = [child], 0
        source = [(label, random.choice(source_labels)) for label in gap_labels]
        source += random.choices(SOURCE_WORDS, k=word_count)
        uses = [0, 1, 1, 2] if "nonlinear" in self.kinds else [1]
        target = [gap for gap in range(len(gap_labels)) for _ in range(random.choice(uses))]
        target += random.choices(TARGET_WORDS, k=random.randint(0, 3))
        random.shuffle(source)
        random.shuffle(target)
        return OracleRule(
            name, lhs, tuple(source), tuple(target), random.randint(1, 8) / 8, random.choice(source_labels)
        )

    def random_lattice(self, random):
        """Each node's arcs, as (word, cost, jump)."""
        size = random.randint(1, 4)

        def arc(node):
            word, cost = random.choice(["a", "a", "b", "z", "*EPS*"]), random.choice([0, -0.5, 1.25])
            return word, cost, random.randint(1, min(2, size - node))

        return tuple(tuple(arc(i) for _ in range(random.choice([0, 1, 1, 2, 2, 3]) if i else 2)) for i in range(size))

    def input(self):
        tags = [f'<tree label="{label}" span="{i}-{j - 1}"/>' for i, j, label in sorted(self.tree or ())]
        return " ".join(self.sentence + tags)

    def write(self, folder):
        features = ["UnknownWordPenalty", "WordPenalty", "PhrasePenalty"]
        weights = [f"WordPenalty0= {self.word_weight}", f"PhrasePenalty0= {self.rule_weight}"]
        for number, (rules, weight) in enumerate(zip(self.tables, self.table_weights, strict=True)):
            write(folder / f"table{number}", *(rule.line() for rule in rules))
            features.append(f"PhraseDictionaryMemory name=T{number} num-features=1 path=table{number}")
            weights.append(f"T{number}= {weight}")
        for number, weight in self.write_lms(folder):
            features.append(f"KENLM name=LM{number} path=lm{number}")
            weights.append(f"LM{number}= {weight}")
        write(folder / "unknown", *(f"{label} {probability}" for label, probability in self.unknown.items()))
        settings = ["[inputtype]", "3", "[unknown-lhs]", "unknown", "[max-chart-span]", *map(str, self.spans)]
        settings += ["[always-create-direct-transopt]"] * ("portable" in self.kinds)
        return write(folder / "moses.ini", *settings, "[feature]", *features, "[weight]", *weights)

    def write_joshua(self, folder):
        lines = ["goal-symbol = S", "oov-list = X 0.25", "feature-function = OOVPenalty", "OOVPenalty 1"]
        lines += ["feature-function = WordPenalty", f"WordPenalty {self.word_weight * math.log(10)}"]
        for number, rules in enumerate(self.tables):
            write(folder / f"joshua{number}", *(rule.hiero_line(f"T{number}_", -1) for rule in rules))
            owner, span = ("glue", -1) if rules is self.tables[-1] else ("pt", self.spans[number])
            lines += [f"tm = thrax {owner} {span} joshua{number}", f"tm_{owner}_0 {self.table_weights[number]}"]
        for number, weight in self.write_lms(folder):
            lines += [f"feature-function = LanguageModel -lm_file lm{number}", f"lm_{number} {weight * math.log(10)}"]
        return write(folder / "joshua.config", *lines)

    def write_cdec(self, folder):
        """Its word penalty doesn't count the two markers, and its glue has no rules for them."""
        lines = ["formalism=scfg", "weights=weights", "add_pass_through_rules=true", "feature_function=WordPenalty"]
        lines += [
            f"scfg_max_span_limit={self.spans[0]}",
            "scfg_no_hiero_glue_grammar=1",
            "scfg_extra_glue_grammar=glue",
        ]
        weights = [f"WordPenalty {self.word_weight * math.log(10)}", f"PassThrough {math.log(0.25)}"]
        for number, rules in enumerate(self.tables[:-1]):
            write(folder / f"cdec{number}", *(rule.hiero_line(f"T{number}_", 1) for rule in rules))
            lines.append(f"grammar=cdec{number}")
        sides = [side for label in self.labels for side in (f"[{label}] ||| [1]", f"[S] [{label}] ||| [1] [2]")]
        write(folder / "glue", *(f"[S] ||| {side} ||| {math.log(2.718)}" for side in sides))
        for number, weight in self.write_lms(folder):
            lines.append(f"feature_function=KLanguageModel -n LM{number} lm{number}")
            weights.append(f"LM{number} {weight * math.log(10)}")
        write(folder / "weights", *weights, f"PhraseModel_0 {self.table_weights[0]}")
        return write(folder / "cdec.ini", *lines)

    def write_lms(self, folder):
        for number, (lm, weight) in enumerate(self.lms):
            write(folder / f"lm{number}", *lm.lines())
            yield number, weight

    def translations(self, most=2000):
        """Each derivation as (text, rule counts, score), the best first; None if there are too many."""
        try:
            derivations = self.derivations(most)
        except OverflowError:
            return None
        results = []
        for derivation in derivations:
            score = derivation.score - self.word_weight * len(derivation.words)
            score += sum(weight * math.log(10) * lm.score(derivation.words) for lm, weight in self.lms)
            results.append((" ".join(derivation.words[1:-1]), tuple(sorted(Counter(derivation.rules).items())), score))
        return sorted(results, key=lambda result: -result[2])

    def derivations(self, most):
        words = ["<s>", *self.sentence, "</s>"]
        inserts = "insertions" in self.kinds

        def fits(source_label, start, end):
            return self.tree is None or source_label == "X" or (start - 1, end - 1, source_label) in self.tree

        def fillings(source, start, end, insertions):
            """Each way to lay a source side over a span, as its gaps' (label, start, end, insertions)."""
            if not source:
                return [()] if start == end and not insertions else []
            if isinstance(source[0], str):
                is_next = start < end and words[start] == source[0]
                return fillings(source[1:], start + 1, end, insertions) if is_next else []
            return [
                ((source[0][0], start, k, used), *rest)
                for k in range(start, end + 1)
                for used in range(k == start, insertions + 1)  # a gap without words needs an insertion
                if fits(source[0][1], start, k) and k > 0 and start < len(words)
                for rest in fillings(source[1:], k, end, insertions - used)
            ]

        def is_copied(start, end):
            if end - start != 1 or not 0 < start < len(words) - 1:
                return False
            rules = [rule for rules in self.tables for rule in rules if rule.source == (words[start],)]
            return "portable" in self.kinds or not any(fits(rule.source_lhs, start, end) for rule in rules)

        @cache
        def derive(label, start, end, insertions):
            found = []
            for number, rules in enumerate(self.tables):
                for rule in rules if end - start <= self.spans[number] else []:
                    if rule.lhs != label or not fits(rule.source_lhs, start, end):
                        continue
                    own = self.table_weights[number] * math.log(rule.probability) + self.rule_weight
                    for gaps in fillings(rule.source, start, end, insertions - (not rule.source)):
                        for children in product(*(derive(*gap) for gap in gaps)):
                            parts = [children[s].words if isinstance(s, int) else (s,) for s in rule.target]
                            names = sum((child.rules for child in children), (f"T{number}_{rule.name}",))
                            found.append(
                                Derivation(sum(parts, ()), names, own + sum(child.score for child in children))
                            )
                            if len(found) > most:
                                raise OverflowError
            if label in self.unknown and not insertions and is_copied(start, end):
                found.append(Derivation((words[start],), (), math.log(self.unknown[label]) + self.rule_weight))
            return found

        return [each for count in range(1 + inserts * MOST_INSERTIONS) for each in derive("S", 0, len(words), count)]


def models(order=None, kinds=()):
    return strategies.randoms(use_true_random=True).map(lambda random: RandomModel(random, order, kinds))
