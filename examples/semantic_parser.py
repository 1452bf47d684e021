"""A semantic parser: it translates questions into queries, and learns its probabilities from examples.

The grammar leaves open what "largest" and "most populous" mean, and where "next to" attaches.
"""

import math
import tempfile
from pathlib import Path

import scfgkit

FOLDER = Path(__file__).parent / "geography"
GRAMMAR = FOLDER / "questions.scfg"
AREAS = {"belgium": 31, "france": 552, "germany": 357, "poland": 313, "portugal": 92, "spain": 506}
PEOPLE = {"belgium": 12, "france": 68, "germany": 84, "poland": 37, "portugal": 10, "spain": 48}
BORDERS = ["belgium france", "belgium germany", "france germany", "france spain", "germany poland", "portugal spain"]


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
    with tempfile.TemporaryDirectory() as folder:
        fitted = Path(folder) / "fitted.scfg"
        scfgkit.fit_grammar(GRAMMAR, FOLDER / "train", fitted, smoothing=0.1)  # so that unseen countries stay possible
        trained = scfgkit.Decoder(scfgkit.Grammar.from_text(fitted.read_text(encoding="utf-8")))
    untrained = scfgkit.Decoder(GRAMMAR)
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
