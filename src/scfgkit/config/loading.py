"""Tells which toolkit a configuration is for, by its contents."""

import re

from scfgkit.config.cdec_ini import read_cdec_ini
from scfgkit.config.config import Config
from scfgkit.config.joshua_config import read_joshua_config
from scfgkit.config.moses_ini import read_moses_ini
from scfgkit.config.moses_sections import Sections
from scfgkit.errors import ConfigError
from scfgkit.files.lines import read_lines
from scfgkit.files.reading import PathLike, Progress


def read_config(path: PathLike, progress: Progress | None = None) -> Config:
    lines = read_lines(path)
    keys = {re.split(r"[ \t]*=", line.text)[0].lower() for line in lines if "=" in line.text}
    if lines and re.fullmatch(r"\[[^\]|]*\]", lines[0].text):
        return read_moses_ini(Sections(lines), progress)
    if keys & {"formalism", "grammar"}:
        return read_cdec_ini(lines, progress)
    if keys & {"tm", "feature-function", "lm"}:
        return read_joshua_config(lines, progress)
    raise ConfigError("this is not a moses.ini, cdec.ini or joshua.config; a grammar is named without -f", path)
