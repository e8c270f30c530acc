"""A table of words and figures, which a page, the explorer and the terminal each lay out in their own way."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from assetrisk.render.terminal import aligned, printable


@dataclass(frozen=True)
class Link:
    """Text that stands for some jobs: those with these values. The explorer opens them, and a file shows the text."""

    text: str
    to: dict[str, str]

    def __str__(self) -> str:
        return self.text


Cell = str | Link


@dataclass(frozen=True)
class Table:
    """The first `words` columns are text, and the rest figures. The first names its row."""

    key: str
    title: str
    heads: list[str]
    rows: list[list[Cell]]
    note: str = ""
    words: int = 1
    total: list[Cell] = field(default_factory=list)

    def lines(self) -> Iterator[str]:
        every: list[list[Cell]] = [[*self.heads], *self.rows, self.total]
        rows = [[printable(str(cell)) for cell in row] for row in every if row]
        yield f"\n{self.title}"
        yield from (f"  {row}".rstrip() for row in aligned(rows, lambda column: column < self.words))
