"""Text and tables for the terminal."""

import textwrap
from collections.abc import Iterator


def printable(line: str) -> str:
    """A terminal would obey control characters in the operator's text."""
    return "".join(each if each.isprintable() else "?" for each in line)


def for_terminal(lines: Iterator[str]) -> str:
    def wrapped(line: str) -> str:
        indent = " " * (len(line) - len(line.lstrip()) + 4) if line.startswith(" ") else ""
        return textwrap.fill(printable(line), 116, subsequent_indent=indent, break_on_hyphens=False)

    return "\n".join(map(wrapped, lines))
