"""Text and tables for the terminal."""

import textwrap
from collections.abc import Iterator


def for_terminal(lines: Iterator[str]) -> str:
    def wrapped(line: str) -> str:
        indent = " " * (len(line) - len(line.lstrip()) + 4) if line.startswith(" ") else ""
        # A terminal would obey control characters in the operator's text.
        shown = "".join(each if each.isprintable() else "?" for each in line)
        return textwrap.fill(shown, 116, subsequent_indent=indent, break_on_hyphens=False)

    return "\n".join(map(wrapped, lines))
