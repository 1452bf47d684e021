"""The library's logger."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

logger = logging.getLogger("scfgkit")


@contextmanager
def unlogged(source: logging.Logger, level: int) -> Iterator[None]:
    """Drop a logger's messages of one level."""

    def is_wanted(record: logging.LogRecord) -> bool:
        return record.levelno != level

    source.addFilter(is_wanted)
    try:
        yield
    finally:
        source.removeFilter(is_wanted)
