"""The text of a configuration or weights file, which can be written back with some values changed."""

from collections.abc import Collection, Mapping, Sequence

from scfgkit.files.lines import Line, filled_lines
from scfgkit.files.reading import PathLike, TextFile


class Document:
    """A file's lines, with the comments and spacing around them."""

    def __init__(self, path: PathLike) -> None:
        with TextFile(path) as file:
            self.path, self._raw = file.name, dict(file.raw_lines())
        self.lines = filled_lines(self._raw.items(), self.path)

    def rewritten(
        self,
        replaced: Mapping[Line, str],
        added: Sequence[str] = (),
        after: Line | None = None,
        removed: Collection[Line] = (),
    ) -> bytes:
        """The changed text. Lines are added `after` a line, or at the end. `replaced` may hold other files' pieces."""
        texts = {number: raw.decode(errors="surrogateescape") for number, raw in self._raw.items()}
        # Pieces are replaced from right to left, so that the columns of the others stay valid.
        for piece in sorted(replaced, key=lambda piece: -piece.column):
            if piece.path == self.path and piece.number:
                old = texts[piece.number]
                texts[piece.number] = old[: piece.column] + replaced[piece] + old[piece.column + len(piece.text) :]
        dropped = {line.number for line in removed}
        rows = [(number, text) for number, text in texts.items() if number not in dropped]
        line_end = "\r" if texts.get(1, "").endswith("\r") else ""
        rows += [((after and after.number) or len(texts), text + line_end) for text in added]
        rows.sort(key=lambda row: row[0])
        return "".join(f"{text}\n" for _, text in rows).encode(errors="surrogateescape")
