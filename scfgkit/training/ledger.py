"""The record of what `train` has done in a folder. With it, a run redoes only what changed and replaces only its files.

A step is recorded, with the digests of its files, before they are moved into place. So after a kill at any moment the
ledger knows every file, and a step counts as done only if all its files are there.

The steps write the files of the new system into STAGED, so the old system keeps working until `publish` replaces it.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from scfgkit.errors import FileError
from scfgkit.files.digests import content_digest
from scfgkit.files.reading import file_errors
from scfgkit.files.replacing import move_into_place, scratch_beside
from scfgkit.files.writing import writing
from scfgkit.log import logger
from scfgkit.training.extract.system_files import CONFIG

LEDGER = "training.json"
FORMAT = "scfgkit training 1"

WORK = "work/"  # every file outside this folder belongs to the system
STAGED = f"{WORK}.staged/"
FINISHED = ".finished/"  # STAGED gets this name when the new system is complete
INTERIM_CONFIG = "interim.ini"  # this names the files in FINISHED


class Ledger:
    """The finished steps of one folder. Files have names relative to the folder, so that it can be moved."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._steps: dict[str, Any] = {}
        self._written: dict[str, list[str]] = {}  # the digests that each file may have if `train` wrote it
        self._digests: dict[Path, str | None] = {}
        if os.path.lexists(path := folder / LEDGER):
            try:
                with file_errors("read", path):
                    content = json.loads(path.read_bytes())
                if content["format"] != FORMAT:
                    raise ValueError("another format")
                self._steps, self._written = dict(content["steps"]), dict(content["written"])
            except (KeyError, TypeError, ValueError):
                cause = "this is damaged, or not what `scfgkit train` wrote; name another folder"
                raise FileError(cause, path) from None

    def path(self, name: str) -> Path:
        """The newest version of a file, which is the staged one if there is any."""
        staged = self.folder / STAGED / name
        return staged if staged.exists() else self.folder / name

    def check_is_ours(self, names: Iterable[str]) -> None:
        """Raise FileError if one of these files exists with content that `train` did not write."""
        for name in names:
            self._digests.pop(self.folder / name, None)  # the user may have edited it since it was last read
            if self._digest(self.folder / name) not in (None, *self._written.get(name, ())):
                cause = "has changed since `scfgkit train` wrote it" if name in self._written else "exists already"
                raise FileError(f"this {cause}; move it away, or name another folder", self.folder / name)

    def step(
        self, title: str, inputs: Sequence[str], settings: object, outputs: Sequence[str], work: Callable[[Path], Any]
    ) -> Any:
        """Run `work`, unless it has run with the same settings and inputs. Returns its result, as JSON keeps it.

        `work` writes the `outputs` into the folder that it is given. `settings` holds every option that changes them.
        """
        digests = [self._digest(self.path(name)) for name in inputs]
        key = hashlib.sha256(repr([settings, outputs, digests]).encode()).hexdigest()
        record = self._steps.get(title, {})
        if record.get("key") == key and record["files"] == {name: self._digest(self.path(name)) for name in outputs}:
            logger.info("%s: done before", title)
            return record["result"]
        logger.info("%s", title)
        with file_errors("write", self.folder), scratch_beside(self.folder / "step") as scratch:
            for name in outputs:
                (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            result = json.loads(json.dumps(work(scratch)))
            files = {name: content_digest(scratch / name) for name in outputs}
            self.check_is_ours(outputs)
            self._steps[title] = {"key": key, "files": files, "result": result}
            self._save(files)
            for name in outputs:
                target = self.folder / (name if name.startswith(WORK) else STAGED + name)
                if target.is_dir():  # a staged store is not in use, so it need not be replaced in one step
                    target.rename(scratch / "superseded")
                move_into_place(scratch / name, target)
                self._digests[target] = files[name]
        return result

    def stage(self, names: Iterable[str]) -> None:
        """Make sure that STAGED has these files, by linking to those that the old system shares with the new one."""
        with file_errors("write", self.folder), scratch_beside(self.folder / "step") as scratch:
            for name in names:
                if not (self.folder / STAGED / name).exists():
                    move_into_place(_linked(self.folder / name, scratch / name), self.folder / STAGED / name)

    def publish(self, names: Collection[str], interim_config: str) -> None:
        """Replace the folder's system by the new one, whose files are `names`, so that it works at every moment.

        The configuration is first replaced by `interim_config`, which names the files in FINISHED. Nothing then uses
        the folder's other files, so they can be replaced one by one. The final configuration comes last.
        """
        staged = self.folder / STAGED
        if not staged.is_dir():
            return
        self.stage(names)
        self.check_is_ours(names)
        with file_errors("write", self.folder), scratch_beside(self.folder / "step") as scratch:
            for path in list(staged.iterdir()):
                if path.name not in names:  # an unfinished run with other options left it
                    path.rename(scratch / path.name)
            with writing(staged / INTERIM_CONFIG) as write:
                write(interim_config.encode())
            self._save({CONFIG: self._digest(staged / CONFIG)}, {CONFIG: content_digest(staged / INTERIM_CONFIG)})
            staged.rename(self.folder / FINISHED)
        self.finish_publishing()

    def finish_publishing(self) -> None:
        """Move the system in FINISHED into the folder, if there is one. A run that is killed here leaves it there."""
        finished = self.folder / FINISHED
        if not (finished / INTERIM_CONFIG).is_file():
            return
        with file_errors("write", self.folder), scratch_beside(self.folder / "step") as scratch:
            names = sorted({path.name for path in finished.iterdir()} - {INTERIM_CONFIG, CONFIG})
            for name, target in [(INTERIM_CONFIG, CONFIG), *zip(names, names, strict=True), (CONFIG, CONFIG)]:
                move_into_place(_linked(finished / name, scratch / name), self.folder / target)
            finished.rename(scratch / FINISHED)
        self._digests.clear()

    def _save(self, *versions: dict[str, str | None]) -> None:
        """Write the ledger. A file that `versions` names may now have the digests given there, or its present one."""
        for name in versions[0]:
            allowed = [*(digests[name] for digests in versions), self._digest(self.folder / name)]
            self._written[name] = [digest for digest in allowed if digest]
        with writing(self.folder / LEDGER) as write:
            content = {"format": FORMAT, "steps": self._steps, "written": self._written}
            write(json.dumps(content, indent=1).encode() + b"\n")

    def _digest(self, path: Path) -> str | None:
        if path not in self._digests:
            self._digests[path] = content_digest(path)
        return self._digests[path]


def _linked(source: Path, link: Path) -> Path:
    """Make `link` a hard link to a file, or a folder of such links. Where the file system has none, it is a copy."""
    if source.is_dir():
        link.mkdir()
        for path in source.iterdir():
            _linked(path, link / path.name)
        shutil.copymode(source, link)
    else:
        try:
            link.hardlink_to(source.resolve())
        except OSError:
            shutil.copy(source, link)
    return link
