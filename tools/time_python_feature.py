"""Times decoding with a trivial feature written in Python, beside decoding without it. Times are of the CPU."""

import argparse
import time
from pathlib import Path
from typing import Any

import scfgkit


def seconds(config: Path, sentences: list[str], **options: Any) -> float:
    """With a new decoder, whose cache is empty; loading it is left out."""
    decoder = scfgkit.Decoder.from_config(config, **options)
    started = time.process_time()
    for sentence in sentences:
        decoder.translate(sentence)
    return time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path)
    parser.add_argument("source", type=Path)
    parser.add_argument("--sentences", type=int, help="use only the first so many")
    parser.add_argument("--rank-by-features", action="store_true", help="call it for the rules beyond the table limit")
    arguments = parser.parse_args()
    sentences = arguments.source.read_text(encoding="utf-8").splitlines()[: arguments.sentences]
    plain = seconds(arguments.config, sentences)
    # With the weight 0, the search does the same work in both runs.
    options = {"features": {"Mine": lambda rule: len(rule.target)}, "weights": {"Mine": 0.0}}
    featured = seconds(arguments.config, sentences, rank_by_features=arguments.rank_by_features, **options)
    print(f"without the feature {plain:.2f} s, with it {featured:.2f} s: {featured / plain:.1f} times as long")


if __name__ == "__main__":
    main()
