"""`scfgkit verify`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from scfgkit.cli.messages import counted, progress_bar, say
from scfgkit.files.sizes import shown_size
from scfgkit.store.verification import verified_manifest


def run(store: Annotated[str, Argument(metavar="STORE", help="A folder that compile-grammar made.")]) -> None:
    """Check every byte of a store against its checksums. The exit status is 1 if it is damaged.

    Example: scfgkit verify rules.store
    """
    with progress_bar() as progress:
        manifest = verified_manifest(Path(store), progress)
    say(f"{store} is whole: {counted(manifest.rules, 'rule')}, {shown_size(manifest.size)}, format {manifest.version}")
