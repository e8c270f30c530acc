"""The flags of `fit`."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from dagster_project.cli.arguments.parts import Commands, add_json, command, whole


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _numbers(text: str) -> list[float]:
    try:
        return [float(each.removesuffix("%")) for each in _names(text)]
    except ValueError:
        raise ArgumentTypeError(f'"{text}" is not a list of numbers such as 10,50,90') from None


def _add_outputs(parser: ArgumentParser) -> None:
    parser.add_argument("--save", type=Path, metavar="FILE", help="save the model, for a study or a gas risk map")
    parser.add_argument("--html", type=Path, metavar="FILE", help="write a page with plots")
    add_json(parser)


def _add_records(parser: ArgumentParser, row: str) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help=f"CSV, Excel or Parquet, with a row for each {row}")
    for flag, meaning in (
        ("--covariates", "attributes that multiply the rate"),
        ("--labels", "covariates that are codes"),
    ):
        parser.add_argument(flag, type=_names, action="extend", default=[], metavar="COL,COL", help=meaning)
    parser.add_argument("--confidence", type=float, default=0.95, metavar="SHARE", help="of the intervals (0.95)")
    _add_outputs(parser)
    reading = parser.add_argument_group("where the file leaves it in doubt")
    reading.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")
    reading.add_argument("--sheet", metavar="NAME")
    reading.add_argument("--encoding", metavar="NAME")
    reading.add_argument("--separator", metavar="CHARACTER")
    reading.add_argument("--header-row", type=whole(1, 2**20), metavar="N")


def add_commands(commands: Commands) -> None:
    summary = "fit a failure model to records, or to judgement"
    fit = commands.add_parser("fit", help=summary, description=f"{summary.capitalize()}.", allow_abbrev=False)
    kinds = fit.add_subparsers(required=True, metavar="KIND")

    lifetimes = command(kinds, "lifetimes", "fit.lifetimes", "fit a Weibull to assets that fail once")
    lifetimes.add_argument("--age", required=True, metavar="COL", help="years of age at failure, or when last seen")
    lifetimes.add_argument("--failed", required=True, metavar="COL", help="1 or yes if it failed, 0 or no if not")
    lifetimes.add_argument("--entry", metavar="COL", help="years of age when the records began (0)")
    lifetimes.add_argument("--by", metavar="COL", help="fit each group too")
    lifetimes.add_argument("--in-service", metavar="COL", help="yes for the assets to forecast (all that did not fail)")
    lifetimes.add_argument("--years", type=whole(1), default=10, metavar="N", help="to forecast (10)")
    _add_records(lifetimes, "asset")

    rates = command(kinds, "rates", "fit.rates", "fit failure rates and deterioration to assets that are repaired")
    rates.add_argument("--count", required=True, metavar="COL", help="the number of failures")
    rates.add_argument("--exposure", required=True, metavar="COL", help="asset-years or km-years")
    rates.add_argument("--by", metavar="COL", help="list each group's rate, without changing the model")
    rates.add_argument("--age", metavar="COL", help="years of age, to fit the five forms of deterioration")
    rates.add_argument("--form", help="constant, linear, exponential, power or weibull (the best)")
    _add_records(rates, "cohort")

    experts = command(kinds, "experts", "fit.experts", "fit a Weibull to the ages by which experts expect failures")
    experts.add_argument(
        "--ages", type=_numbers, action="append", required=True, metavar="A,B,C", help="once for each expert"
    )
    experts.add_argument("--percents", type=_numbers, default=[10, 50, 90], metavar="P,Q,R", help="failed (10,50,90)")
    _add_outputs(experts)

    grades = command(kinds, "grades", "fit.grades", "give each condition grade an effective age on a Weibull")
    grades.add_argument("model", metavar="MODEL", help="a saved model's file, or a default model's name")
    scale = grades.add_mutually_exclusive_group()
    scale.add_argument("--grades", type=whole(2), default=5, metavar="N", help="how many, evenly spread (5)")
    scale.add_argument("--percents", type=_numbers, metavar="P,Q,R", help="failed at each grade, best first")
    add_json(grades)

    add_json(command(kinds, "defaults", "fit.defaults", "list the published models, for assets with no records"))
