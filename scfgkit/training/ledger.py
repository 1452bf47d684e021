"""What has been done in a system's folder: so that a run redoes only what has changed, and replaces only its own files.

A step is recorded, with the digests of its files, before those are moved into place. So after a kill at any moment,
each file is one that the ledger knows, and a step counts as done only if all its files are there.
"""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from scfgkit.errors import FileError
from scfgkit.files.reading import file_errors
from scfgkit.files.writing import move_into_place, scratch_beside, writing
from scfgkit.log import logger

LEDGER = "training.json"
FORMAT = "scfgkit training 1"


class Ledger:
    """Files are named from the folder, so that it can be moved."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._steps: dict[str, Any] = {}
        self._written: dict[str, list[str]] = {}  # the digests that each file may have, if it is ours
        self._digests: dict[str, str | None] = {}
        if os.path.lexists(path := folder / LEDGER):
            try:
                with file_errors("read", path):
                    content = json.loads(path.read_bytes())
                if content["format"] != FORMAT:
                    raise ValueError("another format")
                self._steps, self._written = dict(content["steps"]), dict(content["written"])
            except (KeyError, TypeError, ValueError):
                raise FileError(
                    "this is damaged, or not what `scfgkit train` wrote; name another folder", path
                ) from None

    def check_is_ours(self, names: Iterable[str]) -> None:
        for name in names:
            if self.digest(name) not in (None, *self._written.get(name, ())):
                cause = "has changed since `scfgkit train` wrote it" if name in self._written else "exists already"
                raise FileError(f"this {cause}; move it away, or name another folder", self.folder / name)

    def step(
        self, title: str, inputs: Sequence[str], settings: object, outputs: Sequence[str], work: Callable[[Path], Any]
    ) -> Any:
        """Returns what `work` returned, as JSON keeps it. It makes the `outputs` in a folder that it is given."""
        key = hashlib.sha256(repr([settings, outputs, [self.digest(name) for name in inputs]]).encode()).hexdigest()
        record = self._steps.get(title, {})
        if record.get("key") == key and record["files"] == {name: self.digest(name) for name in outputs}:
            logger.info("%s: done before", title)
            return record["result"]
        logger.info("%s", title)
        with file_errors("write", self.folder), scratch_beside(self.folder / "step") as scratch:
            for name in outputs:
                (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            result = json.loads(json.dumps(work(scratch)))
            files = {name: content_digest(scratch / name) for name in outputs}
            for name in outputs:
                self._digests.pop(name, None)  # much time may have passed
            self.check_is_ours(outputs)
            self._steps[title] = {"key": key, "files": files, "result": result}
            self._written |= {name: [each for each in (files[name], self.digest(name)) if each] for name in outputs}
            with writing(self.folder / LEDGER) as write:
                content = {"format": FORMAT, "steps": self._steps, "written": self._written}
                write(json.dumps(content, indent=1).encode() + b"\n")
            for name in outputs:
                move_into_place(scratch / name, self.folder / name)
            self._digests |= files
        return result

    def digest(self, name: str) -> str | None:
        if name not in self._digests:
            self._digests[name] = content_digest(self.folder / name)
        return self._digests[name]


def content_digest(path: Path) -> str | None:
    """Of a file or a folder; None if there is neither."""
    with file_errors("read", path):
        if path.is_dir():
            entries = [(entry.name, content_digest(entry)) for entry in sorted(path.iterdir())]
            return hashlib.sha256(repr(entries).encode()).hexdigest()
        if not path.is_file():
            return "no file" if os.path.lexists(path) else None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
