"""`scfgkit cache`."""

from typing import Annotated, Literal

from typer import Argument

from scfgkit.cli.messages import counted, say
from scfgkit.files.reading import STANDARD_STREAM
from scfgkit.files.sizes import shown_size
from scfgkit.files.writing import line_writer
from scfgkit.store.cache_entries import cache_folder, clear_cache, list_cache


def run(action: Annotated[Literal["list", "clear"], Argument(help="Show the entries, or remove them.")]) -> None:
    """List or clear the stores that were compiled from text tables.

    A line of the list has the size, the number of rules, the state and the table, with tabs between them.
    """
    entries = list_cache() if action == "list" else clear_cache()
    total = f"{counted(len(entries), 'store')} ({shown_size(sum(entry.size for entry in entries))})"
    if action == "clear":
        say(f"removed {total} from {cache_folder()}")
        return
    with line_writer(STANDARD_STREAM) as write:
        for entry in entries:
            table = entry.table if entry.table.isprintable() else repr(entry.table)
            write(f"{shown_size(entry.size)}\t{counted(entry.rules, 'rule')}\t{entry.state}\t{table}\n")
    say(f"{total} in {cache_folder()}")
