"""`study`: one site study, or a folder of them as a portfolio."""

from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts.inputs import Inputs
from assetrisk.runs.marks import find_run
from assetrisk.runs.store import Results
from assetrisk.studies.pages.report import write_study
from assetrisk.studies.references import FindAsset
from assetrisk.studies.result import run_study
from assetrisk.studies.shelf import Shelf
from assetrisk.studies.wording import portfolio_lines, study_lines
from dagster_project.cli.results import print_json
from dagster_project.studies import FOLDER, Row, asset_finder, refresh_portfolio, update_portfolio


def finder_of(arguments: Namespace) -> FindAsset:
    def locate() -> tuple[Path, str, Row]:
        run = find_run(Results(arguments.out), arguments.run)
        return run.path, f"run {run.id}", run.manifest

    return asset_finder(locate)


def study(arguments: Namespace) -> int:
    path, find_asset = arguments.path, finder_of(arguments)
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder.")
    with TemporaryDirectory(prefix="assetrisk-") as scratch:
        if path.is_dir():
            return _portfolio(Inputs(path, Path(scratch)), find_asset, arguments)
        return one_study(Inputs(path.parent, Path(scratch)), path, find_asset, arguments)


def one_study(inputs: Inputs, path: Path, find_asset: FindAsset, arguments: Namespace, **more: str) -> int:
    """`more` are other files to name beside the report."""
    shelf = Shelf.open(arguments.out / FOLDER)
    try:
        result = run_study(inputs, path.name, find_asset)
    except InputError as error:
        update_portfolio(shelf, path, str(error))
        raise
    page = write_study(result, shelf.folder / shelf.report_folder(path, result.summary["title"]))
    shelf.save()
    if portfolio := update_portfolio(shelf, path):
        more["portfolio"] = str(portfolio.resolve())
    lines = [*study_lines(result.summary), *(f"{name.capitalize()}: {file}" for name, file in more.items())]
    _show(result.summary | more, lines, page, arguments)
    return 0


def _portfolio(inputs: Inputs, find_asset: FindAsset, arguments: Namespace) -> int:
    files = inputs.find("**/*.[Tt][Oo][Mm][Ll]")
    if not any("/" not in file and file != FILE_NAME for file in files):
        hint = f" Did you mean {inputs.folder / FOLDER}?" if (inputs.folder / FOLDER).is_dir() else ""
        raise InputError(f"{inputs.folder}: there is no study (*.toml) in this folder.{hint}")
    shelf = Shelf.open(arguments.out / FOLDER)
    portfolio, page = refresh_portfolio(inputs, files, find_asset, shelf)
    shelf.save()
    left_out = [f"Left out, since it is in a subfolder: {file}" for file in portfolio["in_subfolders"]]
    _show(portfolio, portfolio_lines(portfolio["studies"]) + left_out, page, arguments)
    if portfolio["unusable"]:
        raise InputError("\n".join(each["cause"] for each in portfolio["unusable"]))
    return 0


def _show(content: Row, lines: list[str], page: Path, arguments: Namespace) -> None:
    if arguments.json:
        print_json(content | {"report": str(page.resolve())})
    else:
        print(*lines, f"Report: {page.resolve()}", sep="\n")
