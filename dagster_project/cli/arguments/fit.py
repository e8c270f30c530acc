"""The flags of `fit`."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from dagster_project.cli.arguments.parts import Commands, add_json, command, day, pounds, whole

_MODEL = "a saved model's file, or a default model's name"


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _numbers(text: str) -> list[float]:
    try:
        return [float(each.removesuffix("%")) for each in _names(text)]
    except ValueError:
        raise ArgumentTypeError(f'"{text}" is not a list of numbers such as 10,50,90') from None


def _add_outputs(parser: ArgumentParser, makes_model: bool = True) -> None:
    if makes_model:
        parser.add_argument("--save", type=Path, metavar="FILE", help="save the model, for a study or a gas risk map")
    parser.add_argument("--html", type=Path, metavar="FILE", help="write a page with plots")
    add_json(parser)


def _add_confidence(parser: ArgumentParser) -> None:
    parser.add_argument("--confidence", type=float, default=0.95, metavar="SHARE", help="of the intervals (0.95)")


def _add_regression(parser: ArgumentParser) -> None:
    for flag, meaning in (
        ("--covariates", "attributes that multiply the rate"),
        ("--labels", "covariates that are codes"),
    ):
        parser.add_argument(flag, type=_names, action="extend", default=[], metavar="COL,COL", help=meaning)
    _add_confidence(parser)
    _add_outputs(parser)


def _add_file(parser: ArgumentParser, row: str, nargs: str | None = None) -> None:
    meaning = f"CSV, Excel or Parquet, with a row for each {row}"
    parser.add_argument("file", type=Path, nargs=nargs, metavar="FILE", help=meaning)
    reading = parser.add_argument_group("where the file leaves it in doubt")
    reading.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")
    reading.add_argument("--sheet", metavar="NAME", help="the workbook's sheet")
    reading.add_argument("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    reading.add_argument("--separator", metavar="CHARACTER", help="what separates the columns")
    reading.add_argument("--header-row", type=whole(1, 2**20), metavar="N", help="the row with the headers")


def _add_lives(parser: ArgumentParser, nargs: str | None = None) -> None:
    parser.add_argument("--id", metavar="COL", help="the asset's id, so that a copied row counts once")
    parser.add_argument("--count", metavar="COL", help="how many assets a row stands for (1)")
    register = parser.add_argument_group("a register, as it is kept")
    register.add_argument("--installed", metavar="COL", help="a date or a year")
    register.add_argument("--left", metavar="COL", help="when it failed or was retired")
    register.add_argument("--status", metavar="COL", help="Failed, Retired or In service")
    register.add_argument("--since", type=day, metavar="DATE", help="when failures began to be recorded")
    register.add_argument("--until", type=day, metavar="DATE", help="when the records end")
    register.add_argument("--date-order", choices=("day-first", "month-first"), help="of dates such as 01/04/2021")
    ages = parser.add_argument_group("or ages")
    ages.add_argument("--age", metavar="COL", help="years of age at failure, or when last seen")
    ages.add_argument("--failed", metavar="COL", help="1 or yes if it failed, 0 or no if not")
    ages.add_argument("--entry", metavar="COL", help="years of age when the records began (0)")
    ages.add_argument("--in-service", metavar="COL", help="yes for the assets to forecast (all that did not fail)")
    _add_file(parser, "asset", nargs)


def _add_curve(parser: ArgumentParser) -> None:
    curve = parser.add_mutually_exclusive_group(required=True)
    curve.add_argument("--model", metavar="MODEL", help=_MODEL)
    curve.add_argument("--weibull", type=_numbers, metavar="SHAPE,SCALE", help="any Weibull, with its scale in years")
    _add_outputs(parser, makes_model=False)


def add_commands(commands: Commands) -> None:
    summary = "fit a failure model to records, or to judgement"
    fit = commands.add_parser("fit", help=summary, description=f"{summary.capitalize()}.", allow_abbrev=False)
    kinds = fit.add_subparsers(required=True, metavar="KIND")

    lifetimes = command(kinds, "lifetimes", "fit.lifetimes", "fit a Weibull to assets that fail once")
    lifetimes.add_argument("--by", metavar="COL", help="fit each group too")
    lifetimes.add_argument("--years", type=whole(1), default=10, metavar="N", help="to forecast (10)")
    _add_regression(lifetimes)
    _add_lives(lifetimes)

    check = command(kinds, "check", "fit.check", "check any lifetime curve against a fleet's own failures")
    _add_curve(check)
    _add_confidence(check)
    _add_lives(check)

    replacement = command(kinds, "replacement", "fit.replacement", "give the best age to replace, and the yearly spend")
    for flag, meaning in (
        ("--planned-cost", "of replacing an asset before it fails"),
        ("--failure-cost", "of a failure, with the replacement that follows"),
    ):
        replacement.add_argument(flag, type=pounds, required=True, metavar="AMOUNT", help=meaning)
    replacement.add_argument("--discount-rate", type=float, default=0, metavar="SHARE", help="such as 0.035 (0)")
    replacement.add_argument("--years", type=whole(1), default=20, metavar="N", help="to forecast (20)")
    _add_curve(replacement)
    _add_lives(replacement, nargs="?")

    rates = command(kinds, "rates", "fit.rates", "fit failure rates and deterioration to assets that are repaired")
    rates.add_argument("--count", required=True, metavar="COL", help="the number of failures")
    rates.add_argument("--exposure", required=True, metavar="COL", help="asset-years or km-years")
    rates.add_argument("--by", metavar="COL", help="list each group's rate, without changing the model")
    rates.add_argument("--age", metavar="COL", help="years of age, to fit the five forms of deterioration")
    rates.add_argument("--form", help="constant, linear, exponential, power or weibull (the best)")
    _add_regression(rates)
    _add_file(rates, "cohort")

    experts = command(kinds, "experts", "fit.experts", "fit a Weibull to the ages by which experts expect failures")
    experts.add_argument(
        "--ages", type=_numbers, action="append", required=True, metavar="A,B,C", help="once for each expert"
    )
    experts.add_argument("--percents", type=_numbers, default=[10, 50, 90], metavar="P,Q,R", help="failed (10,50,90)")
    _add_outputs(experts)

    grades = command(kinds, "grades", "fit.grades", "give each condition grade an effective age on a Weibull")
    grades.add_argument("model", metavar="MODEL", help=_MODEL)
    scale = grades.add_mutually_exclusive_group()
    scale.add_argument("--grades", type=whole(2), default=5, metavar="N", help="how many, evenly spread (5)")
    scale.add_argument("--percents", type=_numbers, metavar="P,Q,R", help="failed at each grade, best first")
    add_json(grades)

    add_json(command(kinds, "defaults", "fit.defaults", "list the published models, for assets with no records"))
