"""Tells which toolkit a configuration is for, by its contents."""

import re

from scfgkit.config.cdec_ini import read_cdec_ini
from scfgkit.config.config import Config, ConfigText
from scfgkit.config.joshua_config import read_joshua_config
from scfgkit.config.moses_ini import read_moses_ini
from scfgkit.config.moses_sections import Sections
from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike, Progress, no_progress


def read_config(path: PathLike, progress: Progress = no_progress) -> Config:
    """Read any toolkit's configuration. Each reader checks what it can before it opens a large file."""
    text = ConfigText(path)
    keys = {re.split(r"[ \t]*=", line.text)[0].lower() for line in text.lines if "=" in line.text}
    if text.lines and re.fullmatch(r"\[[^\]|]*\]", text.lines[0].text):
        return read_moses_ini(Sections(text), progress)
    if keys & {"formalism", "grammar"}:
        return read_cdec_ini(text, progress)
    if keys & {"tm", "feature-function", "lm"}:
        return read_joshua_config(text, progress)
    raise ConfigError("this is not a moses.ini, cdec.ini or joshua.config; a grammar is named without -f", path)
