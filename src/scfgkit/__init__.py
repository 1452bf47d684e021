"""Compile, prune and decode very large synchronous context-free grammars from disk.

The names in `__all__` are the public API, described in docs/library.md. The submodules may change in any release.
"""

from scfgkit.conversion import convert
from scfgkit.decoder import Decoder, Forest
from scfgkit.errors import (
    ConfigError,
    FileError,
    InputError,
    NoParseError,
    RuleError,
    ScfgkitError,
    StoreError,
    WorkerError,
)
from scfgkit.inspection.matching_text import Coverage
from scfgkit.inspection.report import GrammarReport, inspect_grammar
from scfgkit.rules.rule import Gap, Rule
from scfgkit.rules.table import PruneReport, prune_scope, read_rules
from scfgkit.sampling.sampler import sample
from scfgkit.search.translation import Translation
from scfgkit.store.compiler import CompileReport, compile_grammar
from scfgkit.store.grammar import Grammar
from scfgkit.tuning.tuner import TuneReport, tune
from scfgkit.version import VERSION

__version__ = VERSION
__all__ = [
    "CompileReport",
    "ConfigError",
    "Coverage",
    "Decoder",
    "FileError",
    "Forest",
    "Gap",
    "Grammar",
    "GrammarReport",
    "InputError",
    "NoParseError",
    "PruneReport",
    "Rule",
    "RuleError",
    "ScfgkitError",
    "StoreError",
    "Translation",
    "TuneReport",
    "WorkerError",
    "compile_grammar",
    "convert",
    "inspect_grammar",
    "prune_scope",
    "read_rules",
    "sample",
    "tune",
]
