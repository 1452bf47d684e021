"""Inside and outside scores under the bigram bound, and the pruning of a forest by them."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.search.exact.automaton import GainAutomaton
from cython.cimports.scfgkit.search.exact.binarised import BinarisedForest, BinaryEdgePtr, BinaryNodePtr, worded_tails
from cython.cimports.scfgkit.search.exact.boundaries import BLOCKED, FINISH, BoundaryWords
from cython.cimports.scfgkit.search.exact.budget import spend
from cython.cimports.scfgkit.search.exact.coarse_edge import BoundaryTable, CoarseEdge
from cython.cimports.scfgkit.search.exact.lm_bounds import LmBounds
from cython.cimports.scfgkit.search.exact.max_plus import COPIES_PER_STEP, SUMS_PER_STEP, Matrix, area, raise_to, row


class CoarseScores:
    """The forest has no loops and no nonlinear targets, and its empty nodes are split off and filled."""

    def __init__(self, forest: BinarisedForest) -> None:
        self.forest, self.budget = forest, forest.budget
        self.boundaries = BoundaryWords(forest)
        self.bounds = LmBounds(GainAutomaton(self.boundaries))
        self.edge = CoarseEdge(self.bounds)
        self.budget.charge(forest.nodes.size() * (2 * sizeof(BoundaryTable) + 3 * sizeof(BinaryNodePtr)))
        self.insides = vector[BoundaryTable](forest.nodes.size())
        self.outsides = vector[BoundaryTable](forest.nodes.size())
        self.nodes = vector[BinaryNodePtr]()
        for node in forest.nodes:
            if node.edges != NULL and not node.is_empty:
                self.nodes.push_back(node)
        self.arena = Arena()
        self.charged = 0
        self.live_rows = vector[cython.char]()
        self.live_columns = vector[cython.char]()

    def find_insides(self) -> float:
        """Return the bound on the score of a translation with words."""
        self.arena.clear()
        self.budget.charge(-self.charged)
        self.charged = 0
        for node in self.nodes:
            firsts, lasts = self.boundaries.firsts[node.number], self.boundaries.lasts[node.number]
            table: BoundaryTable = BoundaryTable(
                self.new_matrix(firsts.count, lasts.count), firsts.members, lasts.members
            )
            self.insides[node.number] = self.outsides[node.number] = table
            self.outsides[node.number].scores.cells = NULL
            self.edge.take_head(table)
            edge = node.edges
            while edge != NULL:
                tails = worded_tails(edge)
                if tails.count == 0:
                    self.edge.add_tail(self.table_of_run(edge), tails.score)
                elif tails.count == 1:
                    self.edge.add_tail(self.insides[tails.before.number], tails.score)
                else:
                    self.edge.add_join(self.insides[tails.before.number], self.insides[tails.after.number], tails.score)
                edge = edge.next
            self.edge.leave_head()
        best: cython.double = -INFINITY
        for goal in self.forest.goals:
            if goal.edges != NULL and not goal.is_empty:
                self.pass_to_goal(goal)
                inside, outside = self.insides[goal.number].scores, self.outsides[goal.number].scores
                for cell in range(area(inside)):
                    best = max(best, inside.cells[cell] + outside.cells[cell])
        return best

    def new_matrix(self, rows: cython.int, columns: cython.int) -> Matrix:
        size = cast(cython.size_t, rows) * columns
        spend(self.budget, 1 + size // SUMS_PER_STEP)
        self.charged += (size + size // 4 + 2) * sizeof(cython.float)  # a quarter for the ends of the arena's chunks
        self.budget.charge((size + size // 4 + 2) * sizeof(cython.float))
        cells = cast(cython.p_float, self.arena.allocate(size * sizeof(cython.float)))
        for index in range(size):
            cells[index] = -INFINITY
        return Matrix(cells, rows, columns)

    def table_of_run(self, edge: BinaryEdgePtr) -> BoundaryTable:
        run = address(self.boundaries.runs[edge.run])
        return BoundaryTable(Matrix(self.bounds.run_gains + edge.run, 1, 1), address(run.first), address(run.last))

    def pass_to_goal(self, goal: BinaryNodePtr) -> cython.int:
        """Around it stand only the junctions with the start and the finish."""
        bounds, inside, outside = self.bounds, self.insides[goal.number], self.outside_of(goal)
        for u in range(outside.rows):
            for v in range(outside.columns):
                start = BLOCKED * bounds.automaton.width + inside.firsts[u]
                finish = inside.lasts[v] * bounds.automaton.width + FINISH
                row(outside, u)[v] = bounds.gains[start] + bounds.gains[finish]
                raise_to(address(bounds.outsides[start]), row(inside.scores, u)[v] + bounds.gains[finish])
                raise_to(address(bounds.outsides[finish]), row(inside.scores, u)[v] + bounds.gains[start])
        return 0

    def prune(self, floor: cython.float) -> None:
        """Find the outside scores, and drop the nodes, boundaries and hyperedges where inside + outside < floor."""
        for index in range(cast(cython.int, self.nodes.size()) - 1, -1, -1):
            node = self.nodes[index]
            if not self.narrow(node, floor):
                node.edges = NULL
                continue
            self.edge.take_head(self.outsides[node.number])
            place = address(node.edges)
            while place[0] != NULL:
                if self.pass_down(place[0], floor):
                    place = address(place[0].next)
                else:
                    place[0] = place[0].next
            self.edge.leave_head()
        kept: cython.size_t = 0
        for node in self.nodes:
            if node.edges == NULL:
                self.insides[node.number].scores = Matrix(NULL, 0, 0)
            else:
                self.nodes[kept] = node
                kept += 1
        self.nodes.resize(kept)

    def narrow(self, node: BinaryNodePtr, floor: cython.float) -> cython.bint:
        """Keep the rows and columns of its outside scores that reach the floor. Its inside scores are then stale."""
        inside, outside = self.insides[node.number].scores, self.outsides[node.number].scores
        if outside.cells == NULL:
            return False
        spend(self.budget, 1 + 2 * area(inside) // COPIES_PER_STEP)
        self.live_rows.assign(inside.rows, False)
        self.live_columns.assign(inside.columns, False)
        live_columns = self.live_columns.data()
        for u in range(inside.rows):
            scores, around = row(inside, u), row(outside, u)
            is_live: cython.char = False
            for v in range(inside.columns):
                reaches: cython.char = scores[v] + around[v] >= floor
                is_live |= reaches
                live_columns[v] |= reaches
            self.live_rows[u] = is_live
        place = outside.cells
        for u in range(inside.rows):
            for v in range(inside.columns if self.live_rows[u] else 0):
                place[0] = row(outside, u)[v]
                place += live_columns[v]
        firsts, lasts = address(self.boundaries.firsts[node.number]), address(self.boundaries.lasts[node.number])
        firsts.count = keep_marked(firsts.members, self.live_rows.data(), firsts.count)
        lasts.count = keep_marked(lasts.members, live_columns, lasts.count)
        self.outsides[node.number].scores = Matrix(outside.cells, firsts.count, lasts.count)
        return firsts.count > 0

    def pass_down(self, edge: BinaryEdgePtr, floor: cython.float) -> cython.bint:
        """Raise the outside scores of what it is made of, and say if it reaches the floor."""
        tails = worded_tails(edge)
        if tails.count == 0:
            outside: Matrix = Matrix(self.bounds.run_outsides + edge.run, 1, 1)
            return self.edge.pass_to_tail(self.table_of_run(edge), tails.score, outside, floor)
        before, after = self.insides[tails.before.number], self.insides[tails.after.number]
        if tails.before.edges == NULL or tails.after.edges == NULL:
            return False
        if tails.count == 1:
            return self.edge.pass_to_tail(before, tails.score, self.outside_of(tails.before), floor)
        of_before, of_after = self.outside_of(tails.before), self.outside_of(tails.after)
        return self.edge.pass_to_join(before, after, tails.score, of_before, of_after, floor)

    def outside_of(self, node: BinaryNodePtr) -> Matrix:
        outside = address(self.outsides[node.number].scores)
        if outside.cells == NULL:
            outside[0] = self.new_matrix(outside.rows, outside.columns)
        return outside[0]


@cython.cfunc
@cython.exceptval(check=False)
def keep_marked(members: cython.p_int, marks: cython.p_char, count: cython.int) -> cython.int:
    kept: cython.int = 0
    for index in range(count):
        members[kept] = members[index]
        kept += marks[index]
    return kept
