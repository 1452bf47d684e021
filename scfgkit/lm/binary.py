"""Writes a model in KenLM's binary format, which loads at once.

The kenlm package has that code, but hides the setting that turns it on. So the setting's place in a Config is found
from that of its neighbour, and the fields around it are checked against KenLM's defaults.
"""

import ctypes
import errno
import os
import shutil
import struct
from pathlib import Path

import kenlm

from scfgkit.errors import ConfigError, FileError
from scfgkit.files.reading import PathLike
from scfgkit.lm.loader import load_kenlm

# These fields follow arpa_complain in KenLM's lm/config.hh: write_mmap, write_method, include_vocab, rest_function.
FIELDS = struct.Struct("@Pi?i")
DEFAULTS = (0, 1, True, 0)
IN_PLACE = 0  # the write_method that builds in the mapped file, and not in memory
WRITE_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EACCES)


def write_binary(model: PathLike, output: Path) -> bool:
    """Convert any model that loads. Returns False, and writes nothing, if this kenlm is not laid out as expected."""
    config = kenlm.Config()
    if (offset := _offset_of_fields(config)) is None:
        return False
    name = ctypes.create_string_buffer(os.fsencode(output))
    fields = FIELDS.pack(ctypes.addressof(name), IN_PLACE, *DEFAULTS[2:])
    ctypes.memmove(id(config) + offset, fields, len(fields))

    def config_for(readable: PathLike) -> kenlm.Config:
        # Writing to a mapped file on a full disk kills the process. No binary is twice as large as its text.
        if shutil.disk_usage(output.parent).free < 2 * os.path.getsize(readable) + (1 << 20):
            raise FileError(f"cannot write: {os.strerror(errno.ENOSPC)}", output)
        return config

    try:
        load_kenlm(model, config_for)
    except ConfigError as error:
        for cause in map(os.strerror, WRITE_ERRORS):  # KenLM reports a failed write as a failure to load
            if cause in error.cause:
                raise FileError(f"cannot write: {cause}", output) from error
        raise
    if not output.exists():  # the model was a binary already
        shutil.copyfile(model, output)
    return True


def _offset_of_fields(config: kenlm.Config) -> int | None:
    """Where FIELDS start in the object's memory: after the one byte that changes with `arpa_complain`."""

    def content(setting: object) -> bytes:
        config.arpa_complain = setting
        return ctypes.string_at(id(config), type(config).__basicsize__)

    before, after = content(kenlm.ARPALoadComplain.ALL), content(kenlm.ARPALoadComplain.NONE)
    changed = [index for index in range(object.__basicsize__, len(before)) if before[index] != after[index]]
    if len(changed) != 1 or changed[0] % 8 or (offset := changed[0] + 8) + FIELDS.size > len(after):
        return None
    return offset if FIELDS.unpack_from(after, offset) == DEFAULTS else None
