"""Which file a relative path means, when it could start from several folders."""

import os
from collections.abc import Iterable

from scfgkit.log import logger


def first_existing(name: str, candidates: Iterable[str]) -> str | None:
    """The first candidate that exists, preferably as a relative path. It warns if a later one is another file."""
    found = [path for path in candidates if os.path.exists(path)]
    if other := next((path for path in found if not os.path.samefile(path, found[0])), None):
        logger.warning("%s could be two files: using %s, not %s", name, *map(os.path.realpath, (found[0], other)))
    return min((path for path in found if os.path.samefile(path, found[0])), key=os.path.isabs, default=None)
