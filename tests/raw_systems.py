"""Tiny systems for raw text. Their alignments are given, since eflomal's are random."""

import pytest
from support import write

from scfgkit import Decoder, clean_corpus, train_system


def trained(folder, pairs, codes=("de", "en"), **options):
    """Train on triples of a source, a target and their alignment. Without the last, words are linked in their order."""
    pytest.importorskip("sacremoses")
    texts = [write(folder / name, *(pair[side] for pair in pairs)) for side, name in enumerate(("source", "target"))]
    tokens = [folder / "source.tokens", folder / "target.tokens"]
    clean_corpus(*texts, *tokens, tokenize=codes)
    lengths = zip(
        *([len(line.split(" ")) for line in path.read_text().split("\n")[:-1]] for path in tokens), strict=True
    )
    links = [
        pair[2] if pair[2:] else " ".join(f"{min(i, n - 1)}-{min(i, m - 1)}" for i in range(max(n, m)))
        for pair, (n, m) in zip(pairs, lengths, strict=True)
    ]
    options |= {"dev": texts, "test": texts, "rounds": 1, "threads": 1, "alignment": write(folder / "links", *links)}
    train_system(*texts, folder / "model", tokenize=codes, **options)
    return Decoder(folder / "model")
