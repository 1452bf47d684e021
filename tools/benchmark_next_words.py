"""Times `next_words` on the generated grammars of benchmark_hand_written.py, of 5,000 rules. Times are of the CPU."""

import random
import sys
import time
from itertools import islice

from benchmark_hand_written import LENGTH, SHAPES, generated_rules, nltk_text

import scfgkit


def main() -> None:
    for name, shape in SHAPES.items():
        grammar = scfgkit.Grammar.from_text(nltk_text(generated_rules(random.Random(0), *shape)))
        drawn = (source.split() for source, _ in scfgkit.sample(grammar, 10**9, max_depth=10))
        decoder, seconds = scfgkit.Decoder(grammar), []
        for words in islice((words for words in drawn if len(words) > LENGTH), 10):
            started = time.process_time()
            found = decoder.next_words(" ".join(words[:LENGTH]))
            seconds.append(time.process_time() - started)
            if words[LENGTH] not in found:
                sys.exit(f"{words[LENGTH]} is missing after {' '.join(words[:LENGTH])}")
        print(f"{name} phrase rules: {seconds[0]:.2f} s for the first call, and at most {max(seconds[1:]):.2f} s later")


if __name__ == "__main__":
    main()
