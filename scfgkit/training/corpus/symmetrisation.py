"""Joins the word alignments of the two directions by grow-diag-final-and (Koehn et al. 2005)."""

Point = tuple[int, int]  # a source and a target position

NEIGHBOURS = [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)]


def symmetrised(forward: set[Point], reverse: set[Point]) -> list[Point]:
    points = forward & reverse
    candidates = forward ^ reverse
    sources, targets = {i for i, _ in points}, {j for _, j in points}

    def add(i: int, j: int) -> None:
        points.add((i, j))
        candidates.remove((i, j))
        sources.add(i)
        targets.add(j)

    size_before = -1
    while candidates and len(points) > size_before:
        size_before = len(points)
        for i, j in [(i + down, j + right) for i, j in sorted(points) for down, right in NEIGHBOURS]:
            if (i, j) in candidates and (i not in sources or j not in targets):
                add(i, j)
    for direction in (forward, reverse):
        for i, j in sorted(direction & candidates):
            if i not in sources and j not in targets:
                add(i, j)
    return sorted(points)
