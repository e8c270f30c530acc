"""Runs site studies for the command and for the pipeline, and looks up the published assets that they name."""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts.inputs import Inputs
from assetrisk.studies.health import Ageing, PublishedAsset
from assetrisk.studies.pages.report import write_portfolio, write_study
from assetrisk.studies.portfolio import ranked
from assetrisk.studies.references import FindAsset
from assetrisk.studies.result import run_study
from assetrisk.studies.shelf import Shelf, read_stored
from assetrisk.studies.spec.study import FORMAT_VERSION

Row = dict[str, Any]
FOLDER = "studies"


def asset_finder(locate: Callable[[], tuple[Path, str, Row]]) -> FindAsset:
    """`locate` gives a run's folder, name and description. It is called only if a study names an asset."""

    def find(asset_id: str) -> PublishedAsset:
        from assetrisk.electricity.reader import RunFiles

        path, name, run = locate()
        with RunFiles(path) as files:
            parts = files.workings("component", [asset_id])
            if not parts:
                raise InputError(f'asset_id: {name} scored no asset "{asset_id}".')
            scores, year = files.scores_of(asset_id), int(run["as_of"][:4])
            category = scores["asset_register_category"]
            curve = next(row for row in files.calibration["pof_curves"] if row["asset_register_category"] == category)
        components = {
            part["component"]: Ageing(year, *(part[each.name] for each in fields(Ageing)[1:])) for part in parts
        }
        source = f"Asset {asset_id} ({category}) of {name}: {run['calibration']['name']}, as of {run['as_of']}"
        k, c, floor = curve["k_pct"] / 100, curve["c"], curve["health_score_limit"]
        return PublishedAsset(source, components, scores["quantity"], k, c, floor)

    return find


def refresh_portfolio(
    inputs: Inputs, files: list[str], find_asset: FindAsset, shelf: Shelf, run: Row | None = None
) -> tuple[Row, Path]:
    """`files` are all the TOML files under a folder. One unusable study does not hold up the others."""
    files = [file for file in files if Path(file).name != FILE_NAME]
    depth = 1 if run else 0
    summaries, unusable = {}, []
    for file in (file for file in files if file.count("/") == depth):
        try:
            result = run_study(inputs, file, find_asset)
        except InputError as error:
            unusable.append({"study": file, "cause": str(error)})
        else:
            folder = shelf.report_folder(inputs.folder / file, result.summary["title"])
            write_study(result, shelf.folder / folder, run)
            summaries[folder] = result.summary
    shelf.portfolio = shelf.address(inputs.folder)
    return _rank(summaries, unusable, [file for file in files if file.count("/") > depth], shelf, run)


def _rank(
    summaries: dict[str, Row], unusable: list[Row], in_subfolders: list[str], shelf: Shelf, run: Row | None = None
) -> tuple[Row, Path]:
    portfolio = {
        "format_version": FORMAT_VERSION,
        "studies": ranked(summaries),
        "unusable": unusable,
        "in_subfolders": in_subfolders,
    }
    return portfolio, write_portfolio(portfolio, list(summaries.values()), shelf.folder, run)


def update_portfolio(shelf: Shelf, file: Path, cause: str | None = None) -> Path | None:
    """After one study has been run again, or has been refused for a `cause`. None if it is not of the portfolio."""
    portfolio, own = read_stored(shelf.folder / "portfolio.json"), shelf.known_folder(file)
    # An earlier release recorded neither the folder of studies nor those of the reports.
    files = {row.get("folder", Path(row["study"]).stem): row["study"] for row in portfolio.get("studies", [])}
    if shelf.portfolio is None:
        is_member = own in files if own else file.name in files.values()
    else:
        is_member = shelf.portfolio == shelf.address(file.parent)
    if not (portfolio and is_member):
        return None
    folders = [folder for folder, name in files.items() if name != file.name] + ([own] if own and not cause else [])
    summaries = {
        folder: summary for folder in folders if (summary := read_stored(shelf.folder / folder / "study.json"))
    }
    unusable = [each for each in portfolio["unusable"] if each["study"] != file.name]
    unusable += [{"study": file.name, "cause": cause}] if cause else []
    return _rank(summaries, unusable, portfolio["in_subfolders"], shelf)[1]
