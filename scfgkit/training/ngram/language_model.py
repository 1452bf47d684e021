"""The function `estimate_lm`, which checks its arguments and writes the model as ARPA or in KenLM's binary format."""

import os
from pathlib import Path

from scfgkit.arguments import as_path, as_progress, as_size, as_whole_number
from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike, Progress
from scfgkit.files.replacing import move_into_place
from scfgkit.files.writing import check_outputs, is_stream, scratch_for, writing
from scfgkit.lm.binary import write_binary
from scfgkit.training.ngram.estimator import write_arpa

DEFAULT_ORDER, MAX_ORDER = 5, 6


def estimate_lm(
    text: PathLike,
    output: PathLike,
    *,
    order: int = DEFAULT_ORDER,
    memory: int | str = "1G",
    progress: Progress | None = None,
) -> list[int]:
    """Estimate a modified Kneser-Ney model of tokenised text. Returns the number of n-grams of each order.

    The output is a KenLM binary if its name ends in .bin, and else an ARPA file, compressed as its name says.
    """
    text, output, order = as_path("text", text), as_path("output", output), as_order(order)
    memory, progress = as_size("memory", memory), as_progress(progress)
    check_outputs([output], [text])
    if is_stream(output) or not output.endswith(".bin"):
        with writing(output) as write, scratch_for(output) as scratch:
            return write_arpa(text, write, order, memory, scratch, progress)
    with scratch_for(output) as scratch:
        with (scratch / "arpa").open("wb") as arpa:
            sizes = write_arpa(text, arpa.write, order, memory, scratch, progress)
        if not write_binary(scratch / "arpa", scratch / "binary"):
            raise ConfigError("this build of kenlm can't be made to write a binary; name an ARPA file", output)
        move_into_place(scratch / "binary", Path(os.path.realpath(output)))
    return sizes


def as_order(order: object) -> int:
    return as_whole_number("order of the language model", order, 2, MAX_ORDER)
