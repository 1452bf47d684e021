"""The systems that a benchmark runs on."""

import argparse
from functools import cached_property
from pathlib import Path

import scfgkit


class System:
    """From `[NAME=]FOLDER_OR_CONFIGURATION[:INPUT]`. By default these are its moses.ini, and `test` beside that."""

    def __init__(self, argument: str) -> None:
        name, _, paths = argument.rpartition("=")
        config, _, source = paths.partition(":")
        self.config = Path(config).resolve()
        if self.config.is_dir():
            self.config /= "moses.ini"
        self.name = name or config
        self.source = Path(source).resolve() if source else self.config.with_name("test")
        for path in (self.config, self.source):
            if not path.is_file():
                raise argparse.ArgumentTypeError(f"{path}: no such file")
        self.sentences = self.source.read_text(encoding="utf-8").splitlines()

    @cached_property
    def is_cdecs(self) -> bool:
        return "formalism" in self.config.read_text(encoding="utf-8")

    def decoder(self, **options) -> scfgkit.Decoder:
        """The first also compiles the stores."""
        return scfgkit.Decoder.from_config(self.config, **options)
