"""`estimate_lm`, as users of the library see it."""

from scfgkit.arguments import as_path, as_progress, as_size, as_whole_number
from scfgkit.errors import ConfigError
from scfgkit.files.reading import PathLike, Progress, file_errors
from scfgkit.files.writing import (
    beside_or_temporary,
    check_outputs,
    move_into_place,
    scratch_beside,
    temporary_target,
    writing,
)
from scfgkit.lm.binary import write_binary
from scfgkit.training.ngram.estimator import write_arpa

DEFAULT_ORDER, HIGHEST_ORDER = 5, 6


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
    target = beside_or_temporary(output)
    is_binary = output.endswith(".bin") and target != temporary_target()
    with file_errors("write", output), scratch_beside(target) as scratch:
        with writing(scratch / "arpa" if is_binary else output) as write:
            sizes = write_arpa(text, write, order, memory, scratch, progress)
        if is_binary:
            if not write_binary(scratch / "arpa", scratch / "binary"):
                raise ConfigError("this build of kenlm can't be made to write a binary; name an ARPA file", output)
            move_into_place(scratch / "binary", target)
    return sizes


def as_order(order: object) -> int:
    return as_whole_number("order of the language model", order, 2, HIGHEST_ORDER)
