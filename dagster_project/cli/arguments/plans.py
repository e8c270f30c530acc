"""The commands that sweep budgets, explain a plan, and export."""

from argparse import ArgumentParser, ArgumentTypeError
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from dagster_project.cli.arguments.parts import pounds


class Budget(NamedTuple):
    """Pounds a year, or else a percentage."""

    amount: float
    is_percent: bool


def budget(text: str) -> Budget:
    with suppress(ArgumentTypeError):
        return Budget(pounds(text.removesuffix("%")), text.endswith("%"))
    raise ArgumentTypeError(f'"{text}" is not an amount such as 2500000, or a share such as 90%')


def add_sweep_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--budgets",
        type=budget,
        nargs="+",
        required=True,
        metavar="PER_YEAR",
        help="two or more. 90%% is of the first amount given, or else of [plan] budgets",
    )
    parser.add_argument("--html", type=Path, metavar="FILE", help="where the page goes (DIR/comparisons/)")


def add_export_flags(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="ending in .gpkg, .xlsx or .csv")
    parser.add_argument("--plan", action="store_true", help="the plan's jobs, and not the scored assets or cohorts")
    parser.add_argument("--pipes", action="store_true", help="for gas: pipes, and not cohorts")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it is there")
