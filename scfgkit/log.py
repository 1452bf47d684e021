"""The library's logger."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

logger = logging.getLogger("scfgkit")


@contextmanager
def unlogged(source: logging.Logger, level: int, about: type[BaseException] | None = None) -> Iterator[None]:
    """Drop a logger's messages of one level, or only those of them that are `about` one kind of exception."""

    def is_wanted(record: logging.LogRecord) -> bool:
        error = record.exc_info[1] if record.exc_info else None
        return record.levelno != level or (about is not None and not isinstance(error, about))

    source.addFilter(is_wanted)
    try:
        yield
    finally:
        source.removeFilter(is_wanted)
