"""What the commands' flags are built from."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, Protocol


class Commands(Protocol):
    """What `add_subparsers` returns."""

    def add_parser(self, name: str, **options: Any) -> ArgumentParser: ...


def command(commands: Commands, name: str, handler: str, summary: str) -> ArgumentParser:
    """`handler` is a module of `cli` and its function, as in `refresh.run`."""
    own = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False)
    own.set_defaults(handler=handler)
    return own


def day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f'"{text}" is not a date such as 2026-03-31') from None


def whole(least: int, most: int = 2**63 - 1) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if text.isdecimal() and (len(text) > 100 or int(text) > most):
            raise ArgumentTypeError(f'"{text[:100]}" is more than {most:,}')
        if not text.isdecimal() or int(text) < least:
            raise ArgumentTypeError(f'"{text}" is not a whole number of {least} or more')
        return int(text)

    return parse


def pounds(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) < 1e15:
            return float(text)
    raise ArgumentTypeError(f'"{text}" is not an amount such as 2500000')


def add_out(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("results"), metavar="DIR", help="the results folder (./results)"
    )


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, and nothing else")
