"""What the searches share."""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.fragments import FragmentPtr
from cython.cimports.scfgkit.parse.chart import CellFiller
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.types import TemplatePtr
from cython.cimports.scfgkit.search.forest import HypothesisPtr
from cython.cimports.scfgkit.search.stacks import Stacks

from scfgkit.search.pruning import Pruning


class Search(CellFiller):
    """One pass over one sentence. It owns the forest that it builds."""

    def __init__(self, matched: MatchedSentence, pruning: Pruning, keeps_arcs: bool) -> None:
        book = matched.book
        self.book = book
        self.lm = book.lm
        self.lm_weight = book.lm_weight
        beam = min(pruning.stack_beam, pruning.beams.label)
        self.stacks = Stacks(len(book.lexicon.label_ids), pruning.stack_limit, beam, keeps_arcs)
        self.pop_limit = pruning.pop_limit
        self.children = vector[HypothesisPtr]()
        self.children.resize(matched.sentence.length)

    @property
    def has_pruned(self) -> bool:
        """Whether a wider search could find more derivations."""
        return self.stacks.has_pruned

    def score_children(self, rule: TemplatePtr, state: FragmentPtr) -> cython.double:
        """Put `children` into a rule's gaps. Sets the state of the result and returns the arc's own score."""
        log10: cython.double = 0
        state[0] = rule.pieces[0]
        for gap in range(rule.target_gaps):
            log10 += self.lm.join(state, self.children[rule.gap_order[gap]].state)
            if rule.pieces[gap + 1].left:
                log10 += self.lm.join(state, rule.pieces[gap + 1])
        return rule.score + self.lm_weight * log10
