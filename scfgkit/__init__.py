"""Compile, prune and decode very large synchronous context-free grammars from disk.

The names in `__all__` are the public API, described in docs/library.md. The submodules may change in any release.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from scfgkit import native  # noqa: F401  It comes first, because it explains the failure in a clone that is not built.
from scfgkit.errors import (
    ConfigError,
    FileError,
    InputError,
    NoParseError,
    RuleError,
    ScfgkitError,
    StoreError,
    TimeLimitError,
    UnreachableError,
    WorkerError,
)
from scfgkit.rules.rule import Gap, Rule
from scfgkit.rules.table import PruneReport, prune_scope, read_rules
from scfgkit.store.compiler import CompileReport, compile_grammar
from scfgkit.store.grammar import Grammar
from scfgkit.version import VERSION

if TYPE_CHECKING:
    from scfgkit.decode.decoder import Decoder
    from scfgkit.derivations.derivation import Derivation
    from scfgkit.derivations.steps import Step
    from scfgkit.derivations.translation import Translation
    from scfgkit.export.conversion import convert
    from scfgkit.hypergraph.forest import Forced, Forest, Node
    from scfgkit.inspection.report import GrammarReport, inspect_grammar
    from scfgkit.inspection.text_coverage import Coverage
    from scfgkit.sampling.sampler import sample
    from scfgkit.store.verification import verify_store
    from scfgkit.training.corpus.aligner import align_corpus
    from scfgkit.training.corpus.cleaner import clean_corpus
    from scfgkit.training.evaluation import Evaluation, evaluate
    from scfgkit.training.extract.extraction import ExtractReport, extract_grammar
    from scfgkit.training.learn.fit import FitReport, fit_grammar
    from scfgkit.training.learn.induce import InduceReport, induce_grammar
    from scfgkit.training.ngram.language_model import estimate_lm
    from scfgkit.training.train import TrainReport, train_system
    from scfgkit.training.tune.tuner import TuneReport, tune

__version__ = VERSION
__all__ = [
    "CompileReport",
    "ConfigError",
    "Coverage",
    "Decoder",
    "Derivation",
    "Evaluation",
    "ExtractReport",
    "FileError",
    "FitReport",
    "Forced",
    "Forest",
    "Gap",
    "Grammar",
    "GrammarReport",
    "InduceReport",
    "InputError",
    "NoParseError",
    "Node",
    "PruneReport",
    "Rule",
    "RuleError",
    "ScfgkitError",
    "Step",
    "StoreError",
    "TimeLimitError",
    "TrainReport",
    "Translation",
    "TuneReport",
    "UnreachableError",
    "WorkerError",
    "align_corpus",
    "clean_corpus",
    "compile_grammar",
    "convert",
    "estimate_lm",
    "evaluate",
    "extract_grammar",
    "fit_grammar",
    "induce_grammar",
    "inspect_grammar",
    "prune_scope",
    "read_rules",
    "sample",
    "train_system",
    "tune",
    "verify_store",
]

# Pickles of earlier releases name these modules. The classes that they hold are all attributes of this one.
_MOVED_MODULES = ["forest", "forest.forest", "inspection.matching_text", "pipeline", "pipeline.training"]
_MOVED_MODULES += ["search.translation", "train", "train.extraction", "tuning", "tuning.tuner"]
sys.modules.update({f"{__name__}.{module}": sys.modules[__name__] for module in _MOVED_MODULES})


class _NotebookModule:
    """Another module that those pickles name. Its class has since been renamed."""

    Notebook = property(lambda _: import_module(f"{__name__}.derivations.references").RuleReferences)


sys.modules[f"{__name__}.derivations.notebook"] = _NotebookModule()  # type: ignore[assignment]

# These are imported on first use, so that no command waits for the modules of the others.
_LATE_NAMES = {
    "decode.decoder": ["Decoder"],
    "derivations.derivation": ["Derivation"],
    "derivations.steps": ["Step"],
    "derivations.translation": ["Translation"],
    "export.conversion": ["convert"],
    "hypergraph.forest": ["Forced", "Forest", "Node"],
    "inspection.text_coverage": ["Coverage"],
    "inspection.report": ["GrammarReport", "inspect_grammar"],
    "training.corpus.aligner": ["align_corpus"],
    "training.corpus.cleaner": ["clean_corpus"],
    "training.evaluation": ["Evaluation", "evaluate"],
    "training.learn.fit": ["FitReport", "fit_grammar"],
    "training.learn.induce": ["InduceReport", "induce_grammar"],
    "training.ngram.language_model": ["estimate_lm"],
    "training.train": ["TrainReport", "train_system"],
    "sampling.sampler": ["sample"],
    "store.verification": ["verify_store"],
    "training.extract.extraction": ["ExtractReport", "extract_grammar"],
    "training.tune.tuner": ["TuneReport", "tune"],
}

if not TYPE_CHECKING:  # A type checker that saw __getattr__ would accept any name.

    def __getattr__(name):
        for module, names in _LATE_NAMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
