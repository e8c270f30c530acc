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
        components = [Ageing(year, *(part[each.name] for each in fields(Ageing)[1:])) for part in parts]
        source = f"Asset {asset_id} ({category}) of {name}: {run['calibration']['name']}, as of {run['as_of']}"
        k, c, floor = curve["k_pct"] / 100, curve["c"], curve["health_score_limit"]
        return PublishedAsset(source, components, scores["quantity"], k, c, floor)

    return find


def refresh_portfolio(
    inputs: Inputs, files: list[str], find_asset: FindAsset, out: Path, run: Row | None = None
) -> tuple[Row, Path]:
    """`files` are all the TOML files under a folder. One unusable study does not hold up the others."""
    files = [file for file in files if Path(file).name != FILE_NAME]
    depth = 1 if run else 0
    summaries, unusable = [], []
    for file in (file for file in files if file.count("/") == depth):
        try:
            result = run_study(inputs, file, find_asset)
        except InputError as error:
            unusable.append({"study": file, "cause": str(error)})
        else:
            write_study(result, out, run)
            summaries.append(result.summary)
    portfolio = {
        "format_version": FORMAT_VERSION,
        "studies": ranked(summaries),
        "unusable": unusable,
        "in_subfolders": [file for file in files if file.count("/") > depth],
    }
    return portfolio, write_portfolio(portfolio, summaries, out, run)
