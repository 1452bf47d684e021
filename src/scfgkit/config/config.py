"""What a configuration file holds: a model, and how to run it."""

import os
from dataclasses import dataclass
from pathlib import Path

from scfgkit.files.lines import Line
from scfgkit.model.model import Model


@dataclass(frozen=True)
class RunSettings:
    """Settings for the `decode` command. None changes a translation."""

    threads: int = 1
    input_file: str | None = None
    n_best: int | None = None
    n_best_file: str | None = None
    distinct: bool = False
    first_id: int = 0


@dataclass(frozen=True)
class Config:
    model: Model
    run: RunSettings


def locate(path: str, line: Line) -> str:
    """Find a file that a configuration names: from the working folder, then from the configuration's."""
    if not path or "\0" in path:
        raise line.error("expected the name of a file")
    beside_config = os.fspath(Path(line.path or "").parent / path)
    for candidate in (path, beside_config, f"{path}.gz", f"{beside_config}.gz"):  # Moses tries .gz too
        if os.path.exists(candidate):
            return candidate
    where = "" if os.path.isabs(path) else ", in the working folder or beside the configuration"
    raise line.error(f"there is no file {path}{where}")
