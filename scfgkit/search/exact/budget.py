"""The work and memory that the exact search may use for a sentence. Both are counted, so the machine has no say."""

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.scoring.sentence_rules import SentenceRules

from scfgkit.errors import InputError
from scfgkit.hypergraph.graph import Hypergraph

ENDLESS = 1 << 62
CHECK_INTERVAL = 1 << 14


class SearchBudget:
    """Its arena holds all that must last until the sentence is done."""

    def __init__(self, rules: SentenceRules, most_steps: int, most_bytes: int) -> None:
        self.rules = rules
        self.arena = Arena()
        self.steps = 0
        self.next_check = 0
        self.most_steps = min(most_steps or ENDLESS, ENDLESS)
        self.most_bytes = min(most_bytes, ENDLESS)
        self.other_bytes = 0

    def allocate(self, size: cython.size_t) -> cython.p_void:
        if size >= self.arena.free_size:
            self.charge(size)
            self.other_bytes -= size
        return self.arena.allocate(size)

    def charge(self, size: cython.longlong) -> cython.int:
        """Call it before taking memory, and with a negative size after giving it back."""
        self.other_bytes += size
        # The language model's tables are vectors, which take three times their size while they grow.
        in_arenas: cython.longlong = self.arena.size + self.rules.arena.size + 3 * self.rules.lm.size()
        if in_arenas + self.other_bytes > self.most_bytes:
            raise self.out_of_memory()
        return 0

    def new_graph(self) -> Hypergraph:
        """One that may take the memory that is left."""
        left = self.most_bytes - self.arena.size - self.other_bytes
        return Hypergraph(self.rules, self.rules.model, True, max(left, 0), self.out_of_memory().cause)

    def check(self) -> cython.int:
        PyErr_CheckSignals()
        if self.steps > self.most_steps:
            raise _past_budget(f"{self.most_steps:,} steps", "--exact-steps")
        self.next_check = min(self.steps + CHECK_INTERVAL, self.most_steps)
        return self.charge(0)

    def out_of_memory(self) -> InputError:
        return _past_budget(f"{self.most_bytes / (1 << 20):g} MB", "--exact-memory")


def _past_budget(amount: str, option: str) -> InputError:
    return InputError(
        f"the exact search needs more than {amount} for this sentence; "
        f"raise {option}, lower --table-limit or --max-span, or use another search"
    )
