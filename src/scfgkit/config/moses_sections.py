"""The sections of a moses.ini: which we read, which can't change a translation, and which we refuse."""

import re
from collections.abc import Mapping

from scfgkit.config.moses_old_style import OLD_SECTIONS, modernise
from scfgkit.errors import ConfigError
from scfgkit.files.lines import OFF, Line
from scfgkit.files.reading import split_words

READ = set(
    split_words("""
    always-create-direct-transopt beam-threshold cube-pruning-pop-limit drop-unknown feature input-file
    lmodel-oov-feature mapping mark-unknown max-chart-span n-best-list n-best-list-file n-best-list-size non-terminals
    rule-limit stack start-translation-id threads unknown-lhs unknown-word-prefix unknown-word-suffix weight
    weight-add weight-file weight-overwrite
    """)
)
# For phrase-based search, or about reports and resources.
HARMLESS = set(
    split_words("""
    clean-lm-cache config cube-pruning-deterministic-search description lmodel-dub
    distortion-limit early-discarding-threshold early-distortion-cost factor-delimiter include-lhs-in-search-graph
    labeled-n-best-list max-partial-trans-opt max-phrase-length max-trans-opt-per-coverage minlexr-memory minphr-memory
    monotone-at-punctuation n-best-factor no-cache s2t-parsing-algorithm sort-word-alignment
    stack-diversity verbose
    """)
)
# They ask for reports that we don't write, which gets a warning.
REPORTS = set(
    split_words("""
    alignment-output-file include-segmentation-in-n-best n-best-trees output-hypo-score output-search-graph
    output-search-graph-extended output-search-graph-hypergraph output-unknowns output-word-graph print-alignment-info
    print-alignment-info-in-n-best print-id report-all-factors report-all-factors-in-n-best report-segmentation
    report-segmentation-enriched translation-all-details translation-details tree-translation-details
    unpruned-search-graph
    """)
)
_NO_FACTORS = "factors are not supported; use a model whose words are whole tokens"
# These are accepted only with the given values.
RESTRICTED = {
    "search-algorithm": (("3", "5"), "only chart decoding is supported, which is algorithm 3 or 5"),
    "inputtype": (("0", "3"), "only plain words (0) and trees (3) are supported"),
    "input-factors": (("0",), _NO_FACTORS),
    "output-factors": (("0",), _NO_FACTORS),
    "xml-input": (("pass-through",), "translations given in the input are not supported"),
    "cube-pruning-diversity": (OFF, "remove it, or raise the pop limit instead"),
    "cube-pruning-lazy-scoring": (OFF, "remove it; the default search already scores lazily"),
    "decoding-graph-backoff": (OFF, "all tables always apply"),
    "default-non-term-for-empty-range-only": (OFF, "every span of a tree has the default label"),
    "source-label-overlap": (("0",), "every span of a tree has the default label"),
    "minimum-bayes-risk": (OFF, "rerank an n-best list instead"),
    "translation-option-threshold": (OFF, "remove it, and use [rule-limit] instead"),
}


class Sections:
    """A section that is given twice goes on where it left off, as in Moses."""

    def __init__(self, lines: list[Line], overrides: Mapping[str, list[Line]] | None = None) -> None:
        """`overrides` replace whole sections, as Moses's flags do."""
        self.path = lines[0].path if lines else None
        self.headers: dict[str, Line] = {}
        self._lines: dict[str, list[Line]] = {}
        name = None
        for line in lines:
            if header := re.fullmatch(r"\[\s*([^\]]*?)\s*\]", line.text):
                name = header[1]
                self.headers.setdefault(name, line)
            elif name is None:
                raise line.error("this is not a moses.ini: it should start with a section such as [feature]")
            else:
                self._lines.setdefault(name, []).append(line)
        for name, given in (overrides or {}).items():
            self.headers[name], self._lines[name] = Line(f"-{name}"), given
        for name in self.headers:
            self._check(name)
        if old := sorted(OLD_SECTIONS & self.headers.keys() - {"weight-d"}):
            if self.lines("feature") or self.lines("weight"):
                raise self.headers[old[0]].error(f"the old-style [{old[0]}] can't be mixed with [feature] or [weight]")
            self._lines["feature"], self._lines["weight"] = modernise(self._lines, self.flag("lmodel-oov-feature"))
            self.headers["feature"] = self.headers[old[0]]
        if not self.lines("feature"):
            raise ConfigError("there is no [feature] section, so no rule table", self.path)

    def lines(self, name: str) -> list[Line]:
        return self._lines.get(name, [])

    def words(self, name: str) -> list[Line]:
        return [line._replace(text=word) for line in self.lines(name) for word in split_words(line.text)]

    def single(self, name: str) -> Line | None:
        lines = self.lines(name)
        if len(lines) > 1:
            raise lines[1].error(f"[{name}] takes one value")
        return lines[0] if lines else None

    def text(self, name: str, default: str) -> str:
        line = self.single(name)
        return line.text if line else default

    def count(self, name: str, default: int) -> int:
        line = self.single(name)
        return line.to_count(line.text) if line else default

    def flag(self, name: str) -> bool:
        """A section without a value is on."""
        line = self.single(name)
        return line.to_flag(line.text) if line else name in self.headers

    def _check(self, name: str) -> None:
        header = self.headers[name]
        if name in RESTRICTED:
            allowed, advice = RESTRICTED[name]
            for line in self.words(name) or ([header._replace(text="1")] if allowed is OFF else []):
                if line.text.lower() not in allowed:
                    raise line.error(f"[{name}] {line.text} is not implemented: {advice}")
        elif name not in READ | HARMLESS | REPORTS | OLD_SECTIONS:
            raise header.error(f"the setting [{name}] is unknown or not implemented, and could change the result")
