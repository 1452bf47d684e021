"""Helpers for the tests of stores."""

import os
import random
import sys
import traceback

from scfgkit import Gap, Rule
from scfgkit.rules.table import TableParser
from scfgkit.store.budget import Budget
from scfgkit.store.compiler import compile_with
from scfgkit.store.writer import Geometry

CRAMPED = Budget(threads=2, run_bytes=200, sample_bytes=300, dictionary_bytes=700, shard_bytes=900, open_runs=2)


def compile_cramped(source, store, **geometry):
    """With tiny runs, vocabularies, shards, blocks and buckets, so that a small grammar overflows them all."""
    geometry = Geometry(**{"block_bytes": 20, "bucket_bytes": 120} | geometry)
    compile_with(TableParser(), source, store, CRAMPED._replace(geometry=geometry))


def random_rules(count, seed=0, longest=4):
    """Over the source words a to f. They share prefixes, and some share their whole source side."""
    generator = random.Random(seed)
    rules = []
    for number in range(count):
        source, gaps = [], []
        for word in generator.choices("abcdef__", k=generator.randint(1, longest)):
            if word == "_" and source:
                gaps.append(Gap(generator.choice("XY"), len(gaps)))
            source.append(gaps[-1] if word == "_" and source else word.replace("_", "a"))
        scores = (generator.randint(1, 4096) / 4096,)
        target = (f"t{generator.randrange(50)}", *gaps)
        rules.append(Rule(generator.choice("XY"), tuple(source), target, scores, counts=(float(number),)))
    return rules


def start_child(work):
    """Run `work` in a forked process, whose exit status is 0 unless it raises."""
    if pid := os.fork():
        return pid
    try:
        work()
    except BaseException:
        traceback.print_exc()
        sys.stderr.flush()
        os._exit(1)
    os._exit(0)


def status_of(pid):
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
