"""The commands and their flags."""

from argparse import ArgumentParser
from functools import cache
from pathlib import Path

from assetrisk import __version__
from assetrisk.common.wording import SCENARIO_NAMES
from dagster_project.cli.arguments import approvals, explorer, fit, plans, study
from dagster_project.cli.arguments.parts import add_json, add_out, command, day, pounds, whole

_RUN_HELP = "a run's id, number, label or folder, or latest or submitted (latest)"


def _add_folder(parser: ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, metavar="FOLDER", help="your extracts (an invented example)")


def _add_network(parser: ArgumentParser) -> None:
    _add_folder(parser)
    parser.add_argument("--edition", metavar="NAME", help="CNAIM 1.0, 1.1 or 2.1, or your own edition (2.1)")
    parser.add_argument("--as-of", type=day, metavar="DATE", help="the day to score the network on (today)")
    parser.add_argument(
        "--horizon",
        type=whole(0),
        metavar="YEARS",
        help="how far to look ahead (to the end of [period], or else 5; 8 in 1.x; 45 for gas)",
    )


def _add_measure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--measure", choices=("assets", "in-year", "long-term"), default="assets", help="of risk (assets)"
    )


def _add_run_flags(parser: ArgumentParser, has_trial: bool = True) -> None:
    _add_network(parser)
    add_out(parser)
    parser.add_argument("--label", default="", metavar="TEXT", help="a name for the run")
    if has_trial:
        parser.add_argument("--trial", action="store_true", help="a what-if: LATEST and the gates' baseline stay put")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="score on the Dask cluster at this address")


@cache
def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="assetrisk",
        description="From asset, inspection and test records to CNAIM risk matrices and NOMs monetised risk.",
        epilog="Exit status: 0 done; 1 a gate stopped the run, or a run does not verify; "
        "2 unusable arguments, configuration or file.",
    )
    parser.add_argument("--version", action="version", version=f"assetrisk {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def reading(name: str, handler: str, summary: str, has_json: bool = True) -> ArgumentParser:
        own = command(commands, name, handler, summary)
        add_out(own)
        if has_json:
            add_json(own)
        return own

    _add_run_flags(command(commands, "run", "refresh.run", "score a network and publish its matrices"))
    check = command(commands, "check", "refresh.check", "report on the data's quality, and publish nothing")
    _add_run_flags(check)
    check.add_argument("--watch", action="store_true", help="check again whenever a file in FOLDER is saved")

    explorer.add_commands(commands)

    plan = command(commands, "plan", "refresh.plan", "a run that also chooses which assets to renew, and when")
    goal = plan.add_mutually_exclusive_group()
    goal.add_argument("--budget", type=pounds, metavar="PER_YEAR", help="remove the most risk for this")
    goal.add_argument("--target-risk", type=pounds, metavar="AMOUNT", help="find the least yearly budget for this")
    goal.add_argument("--hold-risk", action="store_true", help="find the least yearly budget that holds today's risk")
    goal.add_argument("--meet-targets", action="store_true", help="find the least spend that meets [period]'s targets")
    _add_measure(plan)
    _add_run_flags(plan)

    sweep = command(commands, "sweep", "sweep.sweep", "plan at several budgets, and set the plans side by side")
    plans.add_sweep_flags(sweep)
    _add_measure(sweep)
    _add_run_flags(sweep, has_trial=False)
    add_json(sweep)

    explain = reading("explain", "results.explain", "unfold one asset's figures, from its source rows to its risk")
    explain.add_argument("asset_id", metavar="ASSET_ID", help="for gas, a cohort, pipe or service")
    explain.add_argument("--run", metavar="ID", help=_RUN_HELP)
    explain.add_argument("--html", type=Path, metavar="FILE", help="write it as a page")

    cell = reading("cell", "results.cell", "list the assets in a matrix cell, as CSV")
    cell.add_argument("health", metavar="HEALTH_BAND", help="HI1 to HI5; for gas, to HI11")
    cell.add_argument("criticality", metavar="CRITICALITY_BAND", help="C1 to C4; for gas, RI1 to RI11")
    cell.add_argument("--area", help="a licence area, or a gas zone (all)")
    cell.add_argument("--category", help="an Asset Register or Health Index category, or a gas sub-group (all)")
    cell.add_argument("--explain", action="store_true", help="say how its in-year and long-term risk are made")
    cell.add_argument("--scenario", choices=SCENARIO_NAMES, default="current", help="(current)")
    cell.add_argument("--run", metavar="ID", help=_RUN_HELP)

    compare = reading("compare", "results.compare", "say why risk moved between two runs, or how plans differ")
    compare.add_argument("run_a", metavar="RUN_A", help=_RUN_HELP.removesuffix(" (latest)"))
    compare.add_argument("run_b", metavar="RUN_B", help="the run to compare it with")
    compare.add_argument("more", nargs="*", default=[], metavar="RUN", help="further plans, to set beside those two")
    compare.add_argument("--html", type=Path, metavar="FILE", help="where the page goes (DIR/comparisons/)")

    varied = reading("sensitivity", "results.sensitivity", "forecast a gas run again under other deterioration")
    varied.add_argument("run", nargs="?", metavar="RUN", help=_RUN_HELP)
    varied.add_argument("--html", type=Path, metavar="FILE", help="write it as a page")

    why = reading("why", "plans.why", "say why an asset is or is not in a plan")
    why.add_argument("asset_id", metavar="ASSET_ID", help="for gas, a cohort or pipe")
    why.add_argument("--run", metavar="ID", help=_RUN_HELP)

    export = reading("export", "export.export", "write a run's assets or jobs for a GIS or a spreadsheet", False)
    plans.add_export_flags(export)
    export.add_argument("--run", metavar="ID", help=_RUN_HELP)

    made = reading("return", "returns.annual_return", "make the annual return: movements by cause, and delivery")
    made.add_argument("opening", metavar="OPENING_RUN", help=_RUN_HELP.removesuffix(" (latest)"))
    made.add_argument("closing", metavar="CLOSING_RUN", help="the run at the end of the year")
    made.add_argument("--template", type=Path, metavar="FILE", help="your own workbook, of which a copy is filled in")
    made.add_argument("--cells", type=Path, metavar="FILE", help="a table of which figure goes in which of its cells")

    verify = reading("verify", "verify.verify", "check a run's hashes, and recompute it from its stored inputs", False)
    verify.add_argument("run", nargs="?", metavar="RUN", help=_RUN_HELP)
    approvals.add_public_keys(verify)

    reading("runs", "results.runs", "list the runs")
    label = reading("label", "results.label", "name a run", False)
    label.add_argument("run", metavar="RUN", help="the run to name")
    label.add_argument("text", metavar="TEXT", help="its label")
    approvals.add_commands(commands)

    fit.add_commands(commands)
    study.add_commands(commands)

    init = command(
        commands, "init", "folders.init", "write a folder to start from, and draft a column map for files in it"
    )
    init.add_argument("folder", type=Path, metavar="FOLDER", help="a new folder, or one with your exports")
    init.add_argument("--gas", action="store_true", help="for a gas network")

    synth = command(commands, "synth", "folders.synth", "write an invented network")
    synth.add_argument("folder", type=Path, metavar="FOLDER", help="where to write it")
    synth.add_argument("--assets", type=whole(1, 10**9), required=True, metavar="N", help="how many assets")
    synth.add_argument("--seed", type=whole(0), default=0, metavar="S", help="the same seed gives the same files")
    kind = synth.add_mutually_exclusive_group()
    kind.add_argument("--gas", action="store_true", help="a gas network of N pipes, with services and repairs")
    kind.add_argument("--layers", action="store_true", help="with GIS layers, from which location values are derived")

    dbt = command(commands, "dbt", "dbt.export", "write the dbt project, with a network's sources, for dbt itself")
    dbt.add_argument("destination", type=Path, metavar="DEST", help="a new or empty folder")
    _add_network(dbt)

    ui = command(commands, "ui", "serve.ui", "open the pipeline in the Dagster UI")
    _add_folder(ui)
    add_out(ui)
    ui.add_argument("--port", type=whole(1, 65535), default=3000, help="on this machine alone (3000)")
    return parser
