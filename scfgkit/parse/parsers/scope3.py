"""The Scope-3 parser (Williams and Koehn 2012; Sennrich 2014, section 4). It takes rules of any scope.

It starts from the unlabelled patterns that the sentence's words allow. For each span and pattern it builds a lattice
of the places where the symbols can stand, and traverses all its paths, narrowing the pattern's rules by their labels.
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libcpp.algorithm import find, sort, unique
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.interrupts import check_interrupts, poll_interrupts
from cython.cimports.scfgkit.parse.cells import CellMaker
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.parsers.base import ANY_END, Parser
from cython.cimports.scfgkit.parse.parsers.grid import Grid
from cython.cimports.scfgkit.parse.parsers.scope3 import Application, ApplicationPtr
from cython.cimports.scfgkit.parse.types import GAP, MatchPtr


class Scope3Parser(Parser):
    def parse(self, search: CellFiller) -> Chart:
        maker: CellMaker = CellMaker(self.matched, self.chart, search, self.rule_limit)
        self.grid = Grid(self.chart)
        self.applications = vector[Application]()
        self.by_end.resize(self.sentence.length + 1)
        self.lattice.resize(self.sentence.length + 1)
        self.arcs_of_word.resize(len(self.sentence.keys))
        for arc in range(cast(cython.int, self.sentence.arcs.size()) - 1, -1, -1):
            self.arcs_of_word[self.sentence.arcs[arc].word].push_back(self.sentence.arcs[arc])
        for trie in self.matched.tries:
            self.trie = trie
            for index in range(self.trie.matcher.matches.size()):
                self.add_application(address(self.trie.matcher.matches[index]))
        for start in range(self.sentence.length - 1, -1, -1):
            self.begin_at(start)
            self.collect_span_rules(ANY_END)
            for index in range(self.applications.size()):
                self.list_by_end(address(self.applications[index]))
            for end in range(start + 1, self.sentence.length + 1):
                check_interrupts()
                self.end = end
                for application in self.by_end[end]:
                    self.application = application
                    self.trie = self.matched.tries[application.match.pattern.table]
                    self.build_lattice()
                    self.traverse(0, 0, start, 0, application.match.pattern.group_count, 0)
                self.by_end[end].clear()
                maker.make_cells(self.heaps, start, end)
                self.grid.take_open_cells()
            self.heaps.clear()
        return self.chart

    def add_application(self, match: MatchPtr) -> cython.int:
        if match.length == 1 and match.symbols[0] == GAP:  # `CellMaker` applies unary rules
            return 0
        count, labels = match.pattern.group_count, match.pattern.labels
        run_ends = cast(cython.p_int, self.chart.arena.allocate(match.pattern.arity * count * sizeof(cython.int)))
        for gap in range(match.pattern.arity):
            for group in range(count - 1, -1, -1):
                here = gap * count + group
                goes_on: cython.bint = group + 1 < (run_ends[here - count] if gap else count)
                run_ends[here] = run_ends[here + 1] if goes_on and labels[here] == labels[here + 1] else group + 1
        self.applications.push_back(Application(match, run_ends))
        return 0

    def list_by_end(self, application: ApplicationPtr) -> cython.int:
        """Find the spans from the current start that a pattern's words fit."""
        match = application.match
        self.trie = self.matched.tries[match.pattern.table]
        self.reached.assign(1, self.start)
        for depth in range(match.length):
            last_end = min(match.latest[depth + 1], self.trie.last_end)
            self.reached_next.clear()
            if match.symbols[depth] == GAP:
                for end in range(self.reached[0] + 1, last_end + 1):
                    self.reached_next.push_back(end)
            else:
                for position in self.reached:
                    for index in range(self.sentence.first_arc[position], self.sentence.first_arc[position + 1]):
                        arc = self.sentence.arcs.data() + index
                        if arc.word == match.symbols[depth] and arc.end <= last_end:
                            self.reached_next.push_back(arc.end)
                sort(self.reached_next.begin(), self.reached_next.end())
                self.reached_next.erase(
                    unique(self.reached_next.begin(), self.reached_next.end()), self.reached_next.end()
                )
            self.reached.swap(self.reached_next)
            if self.reached.empty():
                return 0
        for end in self.reached:
            self.by_end[end].push_back(application)
        return 0

    def build_lattice(self) -> cython.int:
        """Build it backwards from the span's end, so that a path through it can fail only on its labels."""
        match = self.application.match
        self.lattice[match.length].assign(1, self.end)
        for depth in range(match.length - 1, 0, -1):
            starts = address(self.lattice[depth])
            starts.clear()
            if match.symbols[depth] == GAP:
                starts.push_back(self.lattice[depth + 1].front() - 1)
                continue
            for arc in self.arcs_of_word[match.symbols[depth]]:
                if arc.start < self.start + depth:
                    break
                if self.can_start(depth + 1, arc.end) and (starts.empty() or starts.back() != arc.start):
                    starts.push_back(arc.start)
        return 0

    def is_gap(self, depth: cython.int) -> cython.bint:
        return depth < self.application.match.length and self.application.match.symbols[depth] == GAP

    def can_start(self, depth: cython.int, position: cython.int) -> cython.bint:
        starts = address(self.lattice[depth])
        if self.is_gap(depth):
            return position <= starts.front()
        return find(starts.begin(), starts.end(), position) != starts.end()

    def traverse(
        self,
        depth: cython.int,
        gap: cython.int,
        position: cython.int,
        first_group: cython.int,
        end_group: cython.int,
        score: cython.double,
    ) -> cython.int:
        """The symbols before `depth` match up to `position`, with the labels of these groups."""
        poll_interrupts()
        match = self.application.match
        pattern = match.pattern
        if depth == match.length:
            for group in range(first_group, end_group):
                if score + pattern.groups[group].best >= self.heaps.thresholds[self.end]:
                    self.collect(pattern, pattern.groups + group, self.end, score)
            return 0
        if match.symbols[depth] != GAP:
            return self.traverse_words(depth, gap, position, first_group, end_group, score)
        labels = pattern.labels + gap * pattern.group_count
        run_ends = self.application.run_ends + gap * pattern.group_count
        ends = address(self.lattice[depth + 1])
        is_range = self.is_gap(depth + 1)
        count: cython.int = ends.front() - position if is_range else ends.size()
        for index in range(count):
            end = ends.front() - index if is_range else ends[0][index]
            if end <= position:
                break
            by_label = self.grid.spans[position][end]
            group = first_group
            while by_label != NULL and group < end_group:
                cell = by_label[labels[group]]
                while cell != NULL:
                    self.children[gap] = cell
                    self.traverse(depth + 1, gap + 1, end, group, run_ends[group], score + cell.best)
                    cell = self.grid.same_label[cell.number]
                group = run_ends[group]
        return 0

    def traverse_words(
        self,
        depth: cython.int,
        gap: cython.int,
        position: cython.int,
        first_group: cython.int,
        end_group: cython.int,
        score: cython.double,
    ) -> cython.int:
        path = self.path  # type: ignore[has-type]
        for index in range(self.sentence.first_arc[position], self.sentence.first_arc[position + 1]):
            arc = self.sentence.arcs.data() + index
            if arc.word == self.application.match.symbols[depth] and self.can_start(depth + 1, arc.end):
                self.path = self.sentence.extend_path(path, index) if arc.has_features else path
                self.traverse(depth + 1, gap, arc.end, first_group, end_group, score + arc.score)
        self.path = path
        return 0
