"""Text and tables for the terminal."""

import textwrap
from collections.abc import Callable, Iterator, Sequence


def printable(line: str) -> str:
    """A terminal would obey control characters in the operator's text."""
    return "".join(each if each.isprintable() else "?" for each in line)


def for_terminal(lines: Iterator[str]) -> str:
    def wrapped(line: str) -> str:
        indent = " " * (len(line) - len(line.lstrip()) + 4) if line.startswith(" ") else ""
        return textwrap.fill(printable(line), 116, subsequent_indent=indent, break_on_hyphens=False)

    return "\n".join(map(wrapped, lines))


def aligned(rows: Sequence[Sequence[str]], is_text: Callable[[int], bool]) -> list[str]:
    """Columns of text go to the left, and figures to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(cell.ljust(widths[at]) if is_text(at) else cell.rjust(widths[at]) for at, cell in enumerate(row))
        for row in rows
    ]
