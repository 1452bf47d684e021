"""`sample`, as users of the library see it. It imports the rest of the package only when it is called."""

from collections.abc import Iterator

from scfgkit.errors import ConfigError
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
    from scfgkit.sampling.deriving import Deriver  # slow to import

    if not isinstance(n, int) or n < 0:
        raise ConfigError(f"the number of samples must be a whole number of 0 or more, not {n!r}")
    if not isinstance(max_depth, int) or not 1 <= max_depth <= DEEPEST:
        raise ConfigError(f"the maximum depth must be from 1 to {DEEPEST}, not {max_depth!r}")
    given = load_weights(weights)
    model = with_weights(model_of_grammars([grammar], [], dialect, progress), given)
    warn_of_stray_weights(model)
    table = model.tables[0]
    if not table.slots and (names := sparse_names(model)) and not any(map(model.sparse_weight, names)):
        logger.warning("%s: no feature, such as %s, has a weight, so all rules count alike", table.name, names[0])
    return Deriver(model, table, label, max_depth, progress).pairs(n, seed)
