"""A semantic parser: it translates questions into queries in prefix notation, and learns its weights from examples.

The grammar leaves open what "largest" and "most populous" mean, and where "next to" attaches.
"""

import math
import operator
from functools import partial
from pathlib import Path

import scfgkit

FOLDER = Path(__file__).parent / "geography"
GRAMMAR = scfgkit.Grammar(FOLDER / "questions.scfg")
FEATURES = {f"Rule{number}": partial(operator.eq, rule) for number, rule in enumerate(GRAMMAR)}  # one for each rule
UNTRAINED = dict.fromkeys(FEATURES, 0.0)
AREAS = {"belgium": 31, "france": 552, "germany": 357, "poland": 313, "portugal": 92, "spain": 506}
PEOPLE = {"belgium": 12, "france": 68, "germany": 84, "poland": 37, "portugal": 10, "spain": 48}
BORDERS = ["belgium france", "belgium germany", "france germany", "france spain", "germany poland", "portugal spain"]


def parser(weights):
    return scfgkit.Decoder(GRAMMAR, features=FEATURES, weights=weights)


def train(pairs, rounds=30):
    """Gradient ascent on log P(query | question), which is the forced total minus the whole forest's."""
    weights = dict(UNTRAINED)
    for _ in range(rounds):
        decoder = parser(weights)
        for question, query in pairs:
            for sign, forest in [(1, decoder.force(question, query).forest), (-1, decoder.parse(question))]:
                expected = forest.expected_features()
                for name in weights:
                    weights[name] += sign * expected[name][0]
    return weights


def evaluate(words):
    match next(words):
        case "countries":
            return set(AREAS)
        case "both":
            return evaluate(words) & evaluate(words)
        case "neighbours":
            places = evaluate(words)
            return {a for a in AREAS for b in places if " ".join(sorted([a, b])) in BORDERS}
        case "most_area":
            return set(sorted(evaluate(words), key=AREAS.get)[-1:])
        case "most_people":
            return set(sorted(evaluate(words), key=PEOPLE.get)[-1:])
        case "count":
            return {str(len(evaluate(words)))}
        case name:
            return {name}


def main():
    pairs = [line.split(" ||| ") for line in (FOLDER / "train").read_text().splitlines()]
    untrained, trained = parser(UNTRAINED), parser(train(pairs))
    for question in ["name the largest country next to belgium", "name the most populous country next to belgium"]:
        query = trained.translate(question).text
        before, after = (
            math.exp(decoder.force(question, query).total - decoder.parse(question).total)
            for decoder in (untrained, trained)
        )
        print(f"{question}: {', '.join(sorted(evaluate(iter(query.split()))))}")
        print(f"  {query} (probability {before:.2f} before training, {after:.2f} after)")


if __name__ == "__main__":
    main()
