"""`sample`, as users of the library see it."""

from collections.abc import Iterator
from typing import get_args

from scfgkit.files.arguments import as_choice, as_path, as_progress, as_text, as_weights, as_whole_number
from scfgkit.files.reading import PathLike, Progress
from scfgkit.log import logger
from scfgkit.model.defaults import model_of_grammars
from scfgkit.model.weights import GivenWeights, load_weights, sparse_names, warn_of_stray_weights, with_weights
from scfgkit.rules.dialects import Dialect

DEFAULT_MAX_DEPTH = 20
DEEPEST = 1000


def sample(
    grammar: PathLike,
    n: int,
    *,
    seed: int = 0,
    label: str | None = None,
    max_depth: int = DEFAULT_MAX_DEPTH,
    weights: GivenWeights | None = None,
    dialect: Dialect | None = None,
    progress: Progress | None = None,
) -> Iterator[tuple[str, str]]:
    """`n` random pairs of a source and a target, from a store or text table. A larger `n` gives the same first ones.

    From `label` down, each rule is drawn by its weight among those with its left-hand side. Derivations deeper than
    `max_depth` are left out. `weights` and `dialect` are those of a Decoder without a configuration.
    """
    from scfgkit.sampling.deriving import Deriver  # NumPy would add a third to the start-up of `scfgkit --help`

    grammar, n = as_path("grammar", grammar), as_whole_number("number of samples", n)
    if not (seed is None or isinstance(seed, str | float)):  # it is only used as text
        seed = as_whole_number("seed", seed, None)
    label = None if label is None else as_text("label", label)
    max_depth = as_whole_number("maximum depth", max_depth, 1, DEEPEST)
    dialect, progress = as_choice("dialect", dialect, (*get_args(Dialect), None)), as_progress(progress)
    given = load_weights(None if weights is None else as_weights("weights", weights))
    model = with_weights(model_of_grammars([grammar], [], dialect, progress), given)
    warn_of_stray_weights(model)
    table = model.tables[0]
    if not table.slots and (names := sparse_names(model)) and not any(map(model.sparse_weight, names)):
        logger.warning("%s: no feature, such as %s, has a weight, so all rules count alike", table.name, names[0])
    return Deriver(model, table, label, max_depth, progress).pairs(n, seed)
