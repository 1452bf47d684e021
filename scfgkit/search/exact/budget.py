"""The work and memory that the exact search may use for a sentence.

Both are counted and not measured, so every machine refuses the same sentences. A vector counts as three times its size,
which it needs while it doubles. The constants that turn work into steps are estimates, with no measurement on record.
"""

import cython
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.interrupts import check_interrupts
from cython.cimports.scfgkit.scoring.sentence_rules import SentenceRules

from scfgkit.errors import InputError
from scfgkit.hypergraph.graph import Hypergraph

UNLIMITED = 1 << 62
CHECK_INTERVAL = 1 << 14  # the steps between checks of the memory and for Ctrl-C


class SearchBudget:
    """Counts steps and bytes, and owns the arena for whatever must last until the sentence is done."""

    def __init__(self, rules: SentenceRules, max_steps: int, max_bytes: int) -> None:
        self.rules = rules
        self.arena = Arena()
        self.steps = 0
        self.next_check = 0
        self.max_steps = min(max_steps or UNLIMITED, UNLIMITED)
        self.max_bytes = min(max_bytes, UNLIMITED)
        self.other_bytes = 0

    def allocate(self, size: cython.size_t) -> cython.p_void:
        if size >= self.arena.free_size:
            self.charge(size)
            self.other_bytes -= size
        return self.arena.allocate(size)

    def charge(self, size: cython.longlong) -> cython.int:
        """Count `size` bytes before they are allocated outside the arena. A negative size counts them as freed."""
        self.other_bytes += size
        in_arenas: cython.longlong = self.arena.size + self.rules.arena.size + 3 * self.rules.lm.size()
        if in_arenas + self.other_bytes > self.max_bytes:
            raise self.out_of_memory()
        return 0

    def new_graph(self) -> Hypergraph:
        """An empty hypergraph that may grow into the rest of the memory budget."""
        left = self.max_bytes - self.arena.size - self.other_bytes
        return Hypergraph(self.rules, self.rules.model, True, max(left, 0), self.out_of_memory().cause)

    def check(self) -> cython.int:
        check_interrupts()
        if self.steps > self.max_steps:
            raise _past_budget(f"{self.max_steps:,} steps", "--exact-steps")
        self.next_check = min(self.steps + CHECK_INTERVAL, self.max_steps)
        return self.charge(0)

    def out_of_memory(self) -> InputError:
        return _past_budget(f"{self.max_bytes / (1 << 20):g} MB", "--exact-memory")


def _past_budget(amount: str, option: str) -> InputError:
    return InputError(
        f"the exact search needs more than {amount} for this sentence; "
        f"raise {option}, lower --table-limit or --max-span, or use another search"
    )
