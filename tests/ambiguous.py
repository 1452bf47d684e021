"""Random models that are too big for brute force, and small enough for the exact search."""

from dataclasses import replace

from oracle import TARGET_WORDS, OracleRule, RandomModel

X = ("X", "X")
SOURCES = [("a",), ("a",), ("b",), ("a", "b"), ("a", X), (X, "b"), (X, X), (X, "a", X)]


def ambiguous_model(random, order=None, kinds=(), has_markers=True):
    """Every span has many translations, with both orders of its parts; some have no words."""
    model = RandomModel(random, order or random.randint(2, 5), kinds)
    for number, source in enumerate(SOURCES * 2):
        target = [*range(source.count(X)), *random.choices(TARGET_WORDS, k=random.choice([0, 1, 1, 1, 2, 3]))]
        random.shuffle(target)
        model.tables[0].append(OracleRule(f"more{number}", "X", source, tuple(target), random.randint(1, 8) / 8))
    if not has_markers:  # a translation may then start and end in any state
        start, end = model.tables[-1][-2:]
        model.tables[-1][-2:] = replace(start, target=()), replace(end, target=(0,))
    model.spans[0], model.sentence = 4, random.choices("aab", k=random.randint(3, 6))
    return model
