"""Amounts of memory and disk, as users write and read them."""

import re
import sys

from scfgkit.errors import ConfigError


def parse_size(size: int | str) -> int:
    match = re.fullmatch(r"(\d{1,99}(?:\.\d+)?) ?(?:([KMGT])i?)?B?", str(size).strip(), re.IGNORECASE)
    count = int(float(match[1]) * 1024 ** " KMGT".index((match[2] or " ").upper())) if match else 0
    if not count:
        raise ConfigError(f"{size!r} is not an amount of memory; write it as 512M or 2G")
    return min(count, sys.maxsize)  # compiled code counts bytes in 64 bits


def shown_size(size: int) -> str:
    return f"{size / 1e6:,.1f} MB" if size >= 1e6 else f"{size / 1e3:.0f} kB"
