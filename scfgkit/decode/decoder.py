"""The decoder, as users of the library see it. It checks its arguments, and an Engine does the work."""

from collections.abc import Generator, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypedDict, Unpack, get_args

from scfgkit.arguments import as_choice, as_flag, as_path, as_paths, as_size, as_text, as_texts, as_whole_number
from scfgkit.config.config import Config
from scfgkit.config.reader import read_config, read_model
from scfgkit.decode.engine import Engine
from scfgkit.decode.options import OptionKeywords, Options
from scfgkit.derivations.translation import Translation
from scfgkit.errors import InputError
from scfgkit.files.reading import PathLike
from scfgkit.hypergraph.forest import DEFAULT_MEMORY, Forced, Forest
from scfgkit.model.open_classes import Lists
from scfgkit.rules.dialects import Dialect
from scfgkit.store.grammar import Grammar, GrammarLike, as_grammars

if TYPE_CHECKING:
    from scfgkit.decode.copies import PackedEngine

Paths = PathLike | Sequence[PathLike]


class CallKeywords(TypedDict, total=False):
    """The options of one call. Its entries and terms are added to the decoder's, and its time limit comes first."""

    lists: Lists | None
    glossary: Paths | Mapping[str, str] | None
    time_limit: float | None


class Decoder:
    """Translates sentences with one model. Threads may share it, but only one decodes at a time.

    A pickle holds the weights and options, and names the large files. The copy opens them when first used.
    """

    def __init__(
        self,
        grammars: GrammarLike | Sequence[GrammarLike],
        *,
        lm: Paths | None = None,
        dialect: Dialect | None = None,
        reverse: bool = False,
        **options: Unpack[OptionKeywords],
    ) -> None:
        """Decode with a trained folder, or with grammars and KenLM models, for which glue and weights are supplied.

        With the `dialect` "joshua", bare scores in the Hiero layout are negated. With `reverse`, it translates from the
        grammars' target to their source.
        """
        checked = Options(**options)
        lms = [] if lm is None else [path for path in as_paths("language models", lm) if path]
        dialect = as_choice("dialect", dialect, (*get_args(Dialect), None))
        given = as_grammars("grammars", grammars)
        self._load(read_model(given, lms, dialect, as_flag("reverse", reverse)), checked, given)

    @classmethod
    def from_config(cls, config: PathLike, **options: Unpack[OptionKeywords]) -> Self:
        """Decode as a moses.ini, cdec.ini or joshua.config says."""
        checked = Options(**options)
        decoder = cls.__new__(cls)
        decoder._load(read_config(as_path("configuration", config)), checked, [])
        return decoder

    def _load(self, config: Config, options: Options, grammars: Sequence[object]) -> None:
        self._engine = engine = Engine(config.model, options, [each for each in grammars if isinstance(each, Grammar)])
        model = engine.model
        shown = {
            "config": config.text and config.text.path,
            "grammars": [table.name for table in model.tables],
            "rules": model.rule_count,
            "lm": [lm.ngrams.path for lm in model.language_models],
            "goal": model.default_goal and model.goal,
            "search": engine.plan.search,
        }
        self._description = " ".join(f"{name}={value!r}" for name, value in shown.items() if value)

    @cached_property
    def _engine(self) -> Engine:
        return self._packed.opened()

    @cached_property
    def _packed(self) -> "PackedEngine":
        from scfgkit.decode.copies import PackedEngine  # It would slow every start.

        return PackedEngine.of(self._engine)

    def __getstate__(self) -> dict[str, Any]:
        return {"_packed": self._packed, "_description": self._description}

    def __copy__(self) -> Self:
        return self

    def __repr__(self) -> str:
        return f"<Decoder {self._description}>"

    @property
    def weights(self) -> dict[str, tuple[float, ...]]:
        """A copy of the weights in use. A sparse feature that is absent has the weight 0."""
        return dict(self._engine.model.weights)

    def translate(self, sentence: str, **call: Unpack[CallKeywords]) -> Translation:
        """The best translation. Raises NoParseError if there is none, and InputError if the sentence is refused."""
        return self._engine.translate(as_text("sentence", sentence), self._engine.call(**call))

    def n_best(
        self, sentence: str, n: int, *, distinct: bool = False, **call: Unpack[CallKeywords]
    ) -> list[Translation]:
        """The `n` best derivations, or with `distinct` the best of the `n` best texts. Empty if there is no parse."""
        n = as_whole_number("size of an n-best list", n, 1)
        return self._engine.n_best(
            as_text("sentence", sentence), n, as_flag("distinct", distinct), self._engine.call(**call)
        )

    def parse(
        self, sentence: str, *, rule_limit: int = 0, memory: int | str = DEFAULT_MEMORY, **call: Unpack[CallKeywords]
    ) -> Forest:
        """All derivations within the span and table limits, or those of each span's best `rule_limit` productions.

        The forest is built when first needed, and raises InputError if that would take more than `memory`.
        """
        rule_limit = as_whole_number("rule limit", rule_limit)
        return self._engine.parse(
            as_text("sentence", sentence), rule_limit, as_size("memory", memory), self._engine.call(**call)
        )

    def search(self, sentence: str, **call: Unpack[CallKeywords]) -> Forest:
        """The derivations that the search keeps, scored by the whole model. The best is what `translate` returns."""
        return self._engine.search(as_text("sentence", sentence), self._engine.call(**call))

    def force(
        self, source: str, target: str, *, memory: int | str = DEFAULT_MEMORY, **call: Unpack[CallKeywords]
    ) -> Forced:
        """The derivations of `source` that write `target`, under no limit but the span limit.

        Raises UnreachableError if there is none.
        """
        return self._engine.force(
            as_text("source", source), as_text("target", target), as_size("memory", memory), self._engine.call(**call)
        )

    def next_words(self, prefix: str, **call: Unpack[CallKeywords]) -> list[str]:
        """The words, and the labels of open classes, that can follow some words in a sentence of the grammar."""
        return self._engine.next_words(as_text("prefix", prefix), self._engine.call(**call))

    def translate_all(
        self,
        sentences: Iterable[str],
        *,
        n: int = 1,
        distinct: bool = False,
        threads: int = 1,
        scheduler: str | None = None,
        **call: Unpack[CallKeywords],
    ) -> Generator[list[Translation] | InputError, None, None]:
        """Yield each sentence's n-best list, or the error that refused it, in order and as soon as it is ready.

        With several `threads`, worker processes share the mapped stores and language model. With the address of a Dask
        `scheduler`, its workers translate instead. The results are the same.
        """
        texts = as_texts("sentences", sentences)
        return self._engine.translate_all(
            (text.rstrip("\r\n") for text in texts) if hasattr(sentences, "read") else texts,
            as_whole_number("size of an n-best list", n, 1),
            as_flag("distinct", distinct),
            as_whole_number("number of threads", threads, 1),
            None if scheduler is None else as_text("scheduler's address", scheduler),
            call=self._engine.call(**call),
        )
