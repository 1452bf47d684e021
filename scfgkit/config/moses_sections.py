"""The sections of a moses.ini, and the flags that override them."""

import re
from collections.abc import Mapping
from typing import get_args

from scfgkit.config.config import ConfigText, warn
from scfgkit.config.entries import PRUNES, REPORTS, Entries
from scfgkit.files.lines import OFF, Line
from scfgkit.files.reading import split_words
from scfgkit.inputs.markup import XmlInput

SHORT_NAMES = dict(
    pair.split("=")
    for pair in split_words("""
    aws=alternate-weight-setting b=beam-threshold cbd=cube-pruning-diversity cbds=cube-pruning-deterministic-search
    cbls=cube-pruning-lazy-scoring cbp=cube-pruning-pop-limit con=consensus-decoding d=weight-d da=phrase-drop-allowed
    dd=disable-discarding dl=distortion-limit dpb=decoding-graph-backoff du=drop-unknown edc=early-distortion-cost
    edt=early-discarding-threshold f=config fd=factor-delimiter i=input-file lhssg=include-lhs-in-search-graph
    lm=weight-l lmbr=lminimum-bayes-risk mbr=minimum-bayes-risk mp=monotone-at-punctuation mu=mark-unknown
    osg=output-search-graph osgx=output-search-graph-extended owg=output-word-graph pb=output-search-graph-pb
    r=recover-input-path s=stack sd=stack-diversity slf=output-search-graph-slf t=report-segmentation
    T=translation-details Tall=translation-all-details th=threads tm=weight-t tot=translation-option-threshold
    tt=report-segmentation-enriched Ttree=tree-translation-details u=weight-u usg=unpruned-search-graph v=verbose
    w=weight-w wf=weight-file xb=xml-brackets xi=xml-input
    """)
)
# These sections concern phrase-based search, resources, or something that is refused or not written anyway.
HARMLESS = """
    clean-lm-cache config cube-pruning-deterministic-search description disable-discarding distortion-limit
    early-discarding-threshold early-distortion-cost include-lhs-in-search-graph labeled-n-best-list lmbr-map-weight
    lmbr-p lmbr-pruning-factor lmbr-r lmbr-thetas lmodel-dub max-partial-trans-opt max-phrase-length
    max-trans-opt-per-coverage mbr-scale mbr-size minlexr-memory minphr-memory monotone-at-punctuation n-best-factor
    no-cache recover-input-path s2t-parsing-algorithm sort-word-alignment stack-diversity text-type verbose weight-d
    xml-brackets
"""
_PRUNING = "cube-pruning-diversity cube-pruning-lazy-scoring segment-time-out time-out translation-option-threshold"
_REPORTS = """
    alignment-output-file include-segmentation-in-n-best lattice-samples n-best-trees output-hypo-score
    output-search-graph output-search-graph-extended output-search-graph-hypergraph output-search-graph-pb
    output-search-graph-slf output-unknowns output-word-graph print-alignment-info print-alignment-info-in-n-best
    print-all-derivations print-id report-all-factors report-all-factors-in-n-best report-segmentation
    report-segmentation-enriched translation-all-details translation-details tree-translation-details
    unpruned-search-graph
"""
_ONE_FACTOR = (("0",), "only a word's first factor is supported")
_NO_RERANKING = (OFF, "rerank an n-best list instead")
# These are accepted only with the given values.
_RESTRICTED = {
    "search-algorithm": (("3", "5"), "only chart decoding is supported, which is algorithm 3 or 5"),
    "inputtype": (("0", "3"), "only plain words (0) and trees (3) are supported"),
    "input-factors": _ONE_FACTOR,
    "output-factors": _ONE_FACTOR,
    "xml-input": (get_args(XmlInput), "use exclusive, inclusive, ignore or pass-through"),
    "decoding-graph-backoff": (OFF, "all tables always apply"),
    "default-non-term-for-empty-range-only": (OFF, "every span of a tree has the default label"),
    "source-label-overlap": (("0",), "every span of a tree has the default label"),
    **dict.fromkeys(("minimum-bayes-risk", "lminimum-bayes-risk", "consensus-decoding"), _NO_RERANKING),
}


class Sections(Entries):
    """The sections of a moses.ini. As in Moses, the lines of a section that is given twice are joined."""

    def __init__(self, text: ConfigText, flags: Mapping[str, list[Line]] | None = None) -> None:
        """A flag replaces as many lines of its section as it has values."""
        super().__init__(text)
        section = None
        for line in text.lines:
            if header := re.fullmatch(r"\[\s*([^\]]*?)\s*\]", line.text):
                section = self._open(header[1], line)
            elif section is None:
                raise line.error("this is not a moses.ini: it should start with a section such as [feature]")
            else:
                section.append(line)
        for short, name in SHORT_NAMES.items():  # mert-moses.pl makes sections of its decoder's flags as typed.
            if short in self._names and name not in split_words(HARMLESS):
                warn(self._names[short], f"[{short}] has no effect, as in Moses; to use it, write [{name}]")
            self._read.add(short)
        for flag, values in (flags or {}).items():
            self._open(SHORT_NAMES.get(flag, flag), Line("", f"-{flag}"))[: len(values)] = values
        for name, (allowed, advice) in _RESTRICTED.items():
            if allowed is OFF or self.all(name):
                self.allow_only(name, allowed, advice)
        self.ignore(_PRUNING, PRUNES)
        self.ignore(_REPORTS, REPORTS)

    def header(self, name: str) -> Line | None:
        return self._names.get(name)

    def words(self, name: str) -> list[Line]:
        return [word for line in self.all(name) for word in line.words()]

    def one(self, *keys: str) -> Line | None:
        lines = self.all(*keys)
        if lines[1:]:
            self.text.refuse(lines[1], f"[{keys[0]}] takes one value")
        return lines[0] if lines else None

    def flag(self, key: str, default: bool = False) -> bool:
        """A section without a value is on."""
        return super().flag(key, key in self._names)

    def _open(self, name: str, line: Line) -> list[Line]:
        self._names.setdefault(name, line._replace(text=f"[{name}]"))
        return self._values.setdefault(name, [])

    def _choices(self, key: str) -> list[Line]:
        return self.words(key) or ([self._names[key]._replace(text="1")] if key in self._names else [])

    def _shown(self, key: str, value: str) -> str:
        return f"[{key}] {value}"
