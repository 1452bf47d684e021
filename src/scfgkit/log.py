"""The library's logger."""

import logging

logger = logging.getLogger("scfgkit")
