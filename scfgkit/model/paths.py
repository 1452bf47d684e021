"""Which file a relative path means, when it could start from several folders."""

import os
from collections.abc import Iterable

from scfgkit.log import logger


def first_existing(name: str, candidates: Iterable[str]) -> str | None:
    """Warns, calling the path `name`, if a later candidate is another file. A relative spelling is preferred."""
    found = [path for path in candidates if os.path.exists(path)]
    if other := next((path for path in found if not os.path.samefile(path, found[0])), None):
        logger.warning("%s could be two files: using %s, not %s", name, *map(os.path.realpath, (found[0], other)))
    return min((path for path in found if os.path.samefile(path, found[0])), key=os.path.isabs, default=None)
