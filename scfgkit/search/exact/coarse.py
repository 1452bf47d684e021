"""Inside and outside scores under the bigram bound of lm_bounds.py, and the pruning of a forest by them.

A node has both scores for each first boundary u and last boundary v. No translation through [u, v] of that node can
score more than inside[u, v] + outside[u, v].
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.search.exact.automaton import GainAutomaton
from cython.cimports.scfgkit.search.exact.binarised import BinarisedForest, BinaryEdgePtr, BinaryNodePtr, nonempty_tails
from cython.cimports.scfgkit.search.exact.boundaries import BLOCKED, FINISH, BoundaryWords
from cython.cimports.scfgkit.search.exact.budget import spend
from cython.cimports.scfgkit.search.exact.coarse_edge import BoundaryTable, CoarseEdge
from cython.cimports.scfgkit.search.exact.lm_bounds import LmBounds
from cython.cimports.scfgkit.search.exact.max_plus import COPIES_PER_STEP, SUMS_PER_STEP, Matrix, area, raise_to, row


class CoarseScores:
    """The forest must have no loops and no nonlinear targets, and its empty nodes must be split off and filled."""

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
        """Compute the inside scores, and return the upper bound on the score of any translation that has words."""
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
            self.edge.set_head(table)
            edge = node.edges
            while edge != NULL:
                tails = nonempty_tails(edge)
                if tails.count == 0:
                    self.edge.inside_unary(self.table_of_run(edge), tails.score)
                elif tails.count == 1:
                    self.edge.inside_unary(self.insides[tails.before.number], tails.score)
                else:
                    self.edge.inside_join(
                        self.insides[tails.before.number], self.insides[tails.after.number], tails.score
                    )
                edge = edge.next
            self.edge.clear_head()
        best: cython.double = -INFINITY
        for goal in self.forest.goals:
            if goal.edges != NULL and not goal.is_empty:
                self.outside_goal(goal)
                inside, outside = self.insides[goal.number].scores, self.outsides[goal.number].scores
                for cell in range(area(inside)):
                    best = max(best, inside.cells[cell] + outside.cells[cell])
        return best

    def new_matrix(self, rows: cython.int, columns: cython.int) -> Matrix:
        size = cast(cython.size_t, rows) * columns
        spend(self.budget, 1 + size // SUMS_PER_STEP)
        self.charged += (size + size // 4 + 2) * sizeof(cython.float)  # a quarter more, as the arena wastes some
        self.budget.charge((size + size // 4 + 2) * sizeof(cython.float))
        cells = cast(cython.p_float, self.arena.allocate(size * sizeof(cython.float)))
        for index in range(size):
            cells[index] = -INFINITY
        return Matrix(cells, rows, columns)

    def table_of_run(self, edge: BinaryEdgePtr) -> BoundaryTable:
        run = address(self.boundaries.runs[edge.run])
        return BoundaryTable(Matrix(self.bounds.run_gains + edge.run, 1, 1), address(run.first), address(run.last))

    def outside_goal(self, goal: BinaryNodePtr) -> cython.int:
        """Set outside[u, v] = gains[BLOCKED, u] + gains[v, FINISH], and those two junctions' outside scores."""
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
            if not self.prune_boundaries(node, floor):
                node.edges = NULL
                continue
            self.edge.set_head(self.outsides[node.number])
            place = address(node.edges)
            while place[0] != NULL:
                if self.outside_edge(place[0], floor):
                    place = address(place[0].next)
                else:
                    place[0] = place[0].next
            self.edge.clear_head()
        kept: cython.size_t = 0
        for node in self.nodes:
            if node.edges == NULL:
                self.insides[node.number].scores = Matrix(NULL, 0, 0)
            else:
                self.nodes[kept] = node
                kept += 1
        self.nodes.resize(kept)

    def prune_boundaries(self, node: BinaryNodePtr, floor: cython.float) -> cython.bint:
        """Drop the node's boundaries that can't reach the floor, and say if any is left. Its insides become stale."""
        inside, outside = self.insides[node.number].scores, self.outsides[node.number].scores
        if outside.cells == NULL:
            return False
        spend(self.budget, 1 + 2 * area(inside) // COPIES_PER_STEP)
        self.live_rows.assign(inside.rows, False)
        self.live_columns.assign(inside.columns, False)
        live_columns = self.live_columns.data()
        for u in range(inside.rows):
            scores, outside_row = row(inside, u), row(outside, u)
            is_live: cython.char = False
            for v in range(inside.columns):
                reaches: cython.char = scores[v] + outside_row[v] >= floor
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

    def outside_edge(self, edge: BinaryEdgePtr, floor: cython.float) -> cython.bint:
        """Update the outside scores of a hyperedge's tails and factors, and say if it can reach the floor."""
        tails = nonempty_tails(edge)
        if tails.count == 0:
            outside: Matrix = Matrix(self.bounds.run_outsides + edge.run, 1, 1)
            return self.edge.outside_unary(self.table_of_run(edge), tails.score, outside, floor)
        before, after = self.insides[tails.before.number], self.insides[tails.after.number]
        if tails.before.edges == NULL or tails.after.edges == NULL:
            return False
        if tails.count == 1:
            return self.edge.outside_unary(before, tails.score, self.outside_of(tails.before), floor)
        of_before, of_after = self.outside_of(tails.before), self.outside_of(tails.after)
        return self.edge.outside_join(before, after, tails.score, of_before, of_after, floor)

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
