"""Decodes a file with one parser under a memory cap, and writes each sentence's times and translation as JSON.

repeat_recursive_cyk.py runs this in a process of its own for each measurement.
"""

import json
import resource
import sys
from pathlib import Path
from time import perf_counter

from scfgkit import Decoder, InputError
from scfgkit.parse.parsing import PARSERS
from scfgkit.parse.timer import TimedFiller


class TimedParser:
    """Stands in for the parser, and adds up its time without the search's."""

    parser = PARSERS["compressed"]
    seconds = 0.0

    def __init__(self, *arguments) -> None:
        self.arguments = arguments

    def parse(self, search):
        filler, started = TimedFiller(search), perf_counter()
        chart = self.parser(*self.arguments).parse(filler)
        TimedParser.seconds += perf_counter() - started - filler.seconds
        return chart


def main(config: str, source: str, options: str, cap_bytes: str, output: str) -> None:
    settings = json.loads(options)
    decoder = Decoder.from_config(config, **settings)
    TimedParser.parser, PARSERS[settings["parser"]] = PARSERS[settings["parser"]], TimedParser
    resource.setrlimit(resource.RLIMIT_DATA, (int(cap_bytes), int(cap_bytes)))
    results = []
    for line in Path(source).read_text(encoding="utf-8").splitlines():
        TimedParser.seconds, started = 0.0, perf_counter()
        try:
            text = decoder.translate(line).text
        except InputError as error:
            if "not enough memory" not in str(error):
                raise
            text = None
        total = perf_counter() - started
        results.append({"words": len(line.split()), "text": text, "parse": TimedParser.seconds, "total": total})
    Path(output).write_text(json.dumps(results))


if __name__ == "__main__":
    main(*sys.argv[1:])
