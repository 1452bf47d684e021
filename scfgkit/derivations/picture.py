"""Draws a derivation as SVG: the source tree on the left, the target tree on the right, and links between their words.

A picture has no style sheet and no ids, so that many can stand in one page or notebook. Lengths are in pixels.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scfgkit.derivations.layout import LABEL_SIZE, Bracket, Layout, Row, lay_out, shortened
from scfgkit.derivations.markup import escaped, rule_tooltip, width_of
from scfgkit.derivations.steps import Step

WORD_SIZE = 14
ROW_HEIGHT = 24
BOX_HEIGHT = 20
LINK_WIDTH = 110  # between the two columns of words
MARGIN = 12
MAX_WORD_LENGTH = 28
HUES = (212, 28, 145, 330, 265, 52, 182, 2)
GREY = "#6b7280"

Alignment = Sequence[tuple[int, int]]


@dataclass(frozen=True)
class Column:
    """The place of the source's or the target's words in the picture."""

    layout: Layout
    inner: float  # the x of the words' edge that faces the other column
    outwards: int  # the direction in which the tree grows: -1 is left, and 1 is right
    width: float
    row_height: float
    top: float

    def x(self, depth: float) -> float:
        return round(self.inner + self.outwards * (self.width + depth), 1)

    def y(self, row: float) -> float:
        return round(self.top + (row + 0.5) * self.row_height, 1)


def picture(steps: Sequence[Step], alignment: Alignment, caption: str) -> str:
    source, target = lay_out(steps, "source"), lay_out(steps, "target")
    height = ROW_HEIGHT * max(len(source.rows), len(target.rows), 1)
    left = _column(source, MARGIN + source.depth + _box_width(source), -1, height)
    right = _column(target, left.inner + LINK_WIDTH, 1, height)
    width, height = round(right.x(target.depth)) + MARGIN, height + 2 * MARGIN

    hues = _hues(source, target)
    shapes: list[list[str]] = [[] for _ in steps]
    for step, link in _links(alignment, left, right):
        shapes[step].append(link)
    for column in (left, right):
        for bracket in column.layout.brackets:
            shapes[bracket.step].append(_bracket(column, bracket))
        for index, row in enumerate(column.layout.rows):
            shapes[row.step].append(_word_box(column, index, row, hues.get(row.step)))
    groups = [
        f'<g data-step="{number}" fill="none" stroke="{_line_colour(hues.get(number))}" stroke-width="1.3">'
        f"<title>{rule_tooltip(step)}</title>{''.join(shapes[number])}</g>"
        for number, step in enumerate(steps)
        if shapes[number]
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        f'role="img" aria-label="{escaped(caption)}" '
        'font-family="system-ui, sans-serif" text-anchor="middle" stroke-linecap="round">'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(groups)}</svg>'
    )


def _column(layout: Layout, inner: float, outwards: int, height: float) -> Column:
    """The shorter side is spread out, which keeps the links level."""
    row_height = min(height / max(len(layout.rows), 1), 2 * ROW_HEIGHT)
    return Column(
        layout, inner, outwards, _box_width(layout), row_height, MARGIN + (height - row_height * len(layout.rows)) / 2
    )


def _box_width(layout: Layout) -> int:
    widths = [width_of(shortened(row.word, MAX_WORD_LENGTH)) for row in layout.rows if row.word]
    return round(max(widths, default=1) * WORD_SIZE + 16)


def _hues(source: Layout, target: Layout) -> dict[int, int]:
    """Each step with words gets the least recently used hue that no word within two rows of its own words has."""
    neighbours: dict[int, set[int]] = {}
    for layout in (source, target):
        steps = [row.step for row in layout.rows if row.word is not None]
        for index, step in enumerate(steps):
            neighbours.setdefault(step, set()).update(steps[max(index - 2, 0) : index + 3])
    hues: dict[int, int] = {}
    by_last_use = list(HUES)
    for step, near in neighbours.items():
        taken = {hues.get(other) for other in near}
        hues[step] = min(by_last_use, key=taken.__contains__)
        by_last_use.sort(key=hues[step].__eq__)
    return hues


def _line_colour(hue: int | None) -> str:
    return GREY if hue is None else f"hsl({hue},65%,38%)"


def _word_box(column: Column, index: int, row: Row, hue: int | None) -> str:
    left, y = min(column.inner, column.x(0)), column.y(index)
    top = y - BOX_HEIGHT / 2
    paint = 'fill="#fff" stroke-dasharray="2 3"' if row.word is None else f'fill="hsl({hue},75%,94%)"'
    text = "ε" if row.word is None else escaped(shortened(row.word, MAX_WORD_LENGTH))
    return f'<rect x="{left:.1f}" y="{top:.1f}" width="{column.width}" height="{BOX_HEIGHT}" rx="5" {paint}/>' + _text(
        left + column.width / 2, y + 4.7, WORD_SIZE, GREY if row.word is None else "#111827", text
    )


def _bracket(column: Column, bracket: Bracket) -> str:
    x = column.x(bracket.depth)
    path = f"M{x} {column.y(bracket.holds[0].row)}V{column.y(bracket.holds[-1].row)}"
    for branch in bracket.holds:
        if branch.depth < bracket.depth:
            path += f"M{x} {column.y(branch.row)}H{column.x(branch.depth)}"
    if bracket.is_continued:
        return f'<path d="{path}"/>'
    y, end = column.y(bracket.tip.row), column.x(bracket.tip.depth)
    label = _text((x + end) / 2, y - 3.5, LABEL_SIZE, "#374151", escaped(bracket.label))
    return f'<path d="{path}M{x} {y}H{end}"/><path d="M{x} {y}h0" stroke-width="5"/>{label}'


def _text(x: float, y: float, size: int, colour: str, markup: str) -> str:
    return (
        f'<text x="{x:.1f}" y="{y:.1f}" font-size="{size}" fill="{colour}" stroke="none" '
        f'style="unicode-bidi:plaintext">{markup}</text>'
    )


def _links(alignment: Alignment, left: Column, right: Column) -> Iterator[tuple[int, str]]:
    """A curve for each aligned pair, and a dotted one for a rule that has words on both sides but no alignment."""
    sources, targets = (
        [(row.step, column.y(index)) for index, row in enumerate(column.layout.rows) if row.word is not None]
        for column in (left, right)
    )

    def curve(start: float, end: float, paint: str = "") -> str:
        first, middle, last = (round(left.inner + LINK_WIDTH * part, 1) for part in (0, 0.5, 1))
        return f'<path d="M{first} {start}C{middle} {start} {middle} {end} {last} {end}"{paint}/>'

    for i, j in alignment:
        yield sources[i][0], curve(sources[i][1], targets[j][1])
    aligned = {sources[i][0] for i, _ in alignment}
    first_targets = dict(reversed(targets))
    for step, start in dict(reversed(sources)).items():
        if step not in aligned and step in first_targets:
            yield step, curve(start, first_targets[step], ' stroke-dasharray="1 4"')
