"""Tells whether a file has changed, without reading it."""

import os

from scfgkit.files.reading import PathLike, file_errors


def fingerprint(path: PathLike) -> str:
    """The file's size, times and inode. The change time reveals an edit that restored the modification time."""
    with file_errors("read", path):
        status = os.stat(path)
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}:{status.st_ino}"
