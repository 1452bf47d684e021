"""Amounts of memory and disk, as users write and read them."""

import re

from scfgkit.errors import ConfigError


def parse_size(size: int | str) -> int:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?(?:([KMGT])i?)?B?", str(size).strip(), re.IGNORECASE)
    if not match or float(match[1]) == 0:
        raise ConfigError(f"{size!r} is not an amount of memory; write it as 512M or 2G")
    return int(float(match[1]) * 1024 ** " KMGT".index((match[2] or " ").upper()))


def shown_size(size: int) -> str:
    return f"{size / 1e6:,.1f} MB" if size >= 1e6 else f"{size / 1e3:.0f} kB"
