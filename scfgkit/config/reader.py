"""Reads a model from a configuration of any toolkit, from a trained folder, or from grammars."""

import os
import re
from collections.abc import Sequence

from scfgkit.config.cdec_ini import read_cdec_ini
from scfgkit.config.config import MOSES_INI, Config, ConfigText, RunSettings
from scfgkit.config.joshua_config import read_joshua_config
from scfgkit.config.moses_ini import read_moses_ini
from scfgkit.config.moses_sections import Sections
from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike, Progress, no_progress
from scfgkit.model.defaults import model_of_grammars
from scfgkit.store.grammar import Grammar, GrammarLike
from scfgkit.store.manifest import MANIFEST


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


def read_model(
    grammars: Sequence[GrammarLike],
    lms: Sequence[PathLike],
    dialect: str | None,
    reverse: bool,
    progress: Progress = no_progress,
) -> Config:
    """The model of some grammars, or of one folder that holds a moses.ini."""
    folder = next((each for each in grammars if not isinstance(each, Grammar) and _holds_a_system(each)), None)
    if folder is None:
        return Config(model_of_grammars(grammars, lms, dialect, progress, reverse), RunSettings())
    if grammars[1:] or lms or dialect or reverse:
        cause = "this is a whole system, which can't be reversed or given another grammar, language model or dialect"
        raise ConfigError(cause, folder)
    return read_config(folder, progress)


def _holds_a_system(path: PathLike) -> bool:
    return os.path.exists(os.path.join(path, MOSES_INI)) and not os.path.exists(os.path.join(path, MANIFEST))
