"""Has KenLM write a model in its binary format, which loads at once.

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

from scfgkit.errors import FileError
from scfgkit.files.reading import PathLike
from scfgkit.lm.loader import load_kenlm

# After arpa_complain in lm/config.hh: write_mmap, write_method, include_vocab, rest_function.
FIELDS = struct.Struct("@Pi?i")
DEFAULTS = (0, 1, True, 0)
IN_PLACE = 0  # the write_method that builds in the mapped file, and not in memory


def write_binary(model: PathLike, output: Path) -> bool:
    """From any form that we load. Returns False, and writes nothing, if this kenlm is not laid out as expected."""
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

    load_kenlm(model, config_for)
    if not output.exists():  # it was a binary already
        shutil.copyfile(model, output)
    return True


def _offset_of_fields(config: kenlm.Config) -> int | None:
    def content(setting: object) -> bytes:
        config.arpa_complain = setting
        return ctypes.string_at(id(config), type(config).__basicsize__)

    before, after = content(kenlm.ARPALoadComplain.ALL), content(kenlm.ARPALoadComplain.NONE)
    changed = [index for index in range(object.__basicsize__, len(before)) if before[index] != after[index]]
    if len(changed) != 1 or changed[0] % 8 or (offset := changed[0] + 8) + FIELDS.size > len(after):
        return None
    return offset if FIELDS.unpack_from(after, offset) == DEFAULTS else None
