"""Compile, prune and decode very large synchronous context-free grammars from disk.

The names in `__all__` are the public API, described in docs/library.md. The submodules may change in any release.
"""

from typing import TYPE_CHECKING

from scfgkit.conversion import convert
from scfgkit.decoder import Decoder
from scfgkit.derivations.derivation import Derivation, Step
from scfgkit.errors import (
    ConfigError,
    FileError,
    InputError,
    NoParseError,
    RuleError,
    ScfgkitError,
    StoreError,
    UnreachableError,
    WorkerError,
)
from scfgkit.forest.forest import Forced, Forest, Node
from scfgkit.inspection.matching_text import Coverage
from scfgkit.inspection.report import GrammarReport, inspect_grammar
from scfgkit.rules.rule import Gap, Rule
from scfgkit.rules.table import PruneReport, prune_scope, read_rules
from scfgkit.sampling.sampler import sample
from scfgkit.search.translation import Translation
from scfgkit.store.compiler import CompileReport, compile_grammar
from scfgkit.store.grammar import Grammar
from scfgkit.store.verifying import verify_store
from scfgkit.tuning.tuner import TuneReport, tune
from scfgkit.version import VERSION

if TYPE_CHECKING:
    from scfgkit.train.extraction import ExtractReport, extract_grammar

__version__ = VERSION
__all__ = [
    "CompileReport",
    "ConfigError",
    "Coverage",
    "Decoder",
    "Derivation",
    "ExtractReport",
    "FileError",
    "Forced",
    "Forest",
    "Gap",
    "Grammar",
    "GrammarReport",
    "InputError",
    "NoParseError",
    "Node",
    "PruneReport",
    "Rule",
    "RuleError",
    "ScfgkitError",
    "Step",
    "StoreError",
    "Translation",
    "TuneReport",
    "UnreachableError",
    "WorkerError",
    "compile_grammar",
    "convert",
    "extract_grammar",
    "inspect_grammar",
    "prune_scope",
    "read_rules",
    "sample",
    "tune",
    "verify_store",
]


def __getattr__(name: str) -> object:
    if name not in ("ExtractReport", "extract_grammar"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from scfgkit.train import extraction  # slow to import

    return getattr(extraction, name)
