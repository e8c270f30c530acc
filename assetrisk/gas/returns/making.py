"""Writes a gas return: its tables, its workbook and its page."""

from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from assetrisk.cnaim.years import year_name
from assetrisk.common.errors import InputError
from assetrisk.common.exports import plain_rows, write_csv, write_parquet
from assetrisk.gas.returns.figures import Figures, work_out
from assetrisk.gas.returns.names import COHORTS, DELIVERY, JOBS, TITLES
from assetrisk.render.comparison import waterfall
from assetrisk.render.pages import render
from assetrisk.render.spreadsheet import Workbook
from assetrisk.runs.delivery import CREDITS_FILE
from assetrisk.runs.making_returns import Template, Write
from assetrisk.runs.returns import QUERIES
from assetrisk.runs.year import Year

_MOST_ROWS, _ROWS_SHOWN = 10_000, 50


def prepare_return(year: Year, template: Template) -> Write:
    if template:
        raise InputError("--template is for an electricity return. A gas return has its figures in return.xlsx.")
    return partial(_write, year, work_out(year))


def _write(year: Year, figures: Figures, heading: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Returns the manifest."""
    manifest = heading | {"year": year_name(heading["as_of"][:4], heading["as_of"]), "template": None} | figures.summary
    for name, table in figures.tables.items():
        write_csv(table, folder / name)
    write_parquet(pa.Table.from_pandas(figures.credits, preserve_index=False), folder / CREDITS_FILE)
    _write_workbook(figures, manifest, folder / "return.xlsx")
    _write_page(figures, year.closing.manifest | manifest, folder / "report" / "index.html")
    return manifest


def _write_workbook(figures: Figures, manifest: dict[str, Any], path: Path) -> None:
    about = {
        "What this is": "An annual return from assetrisk. It is not the regulator's own template.",
        "Network": manifest["network"],
        "Return": manifest["id"],
        **{
            f"{word.capitalize()} run": f"{manifest[word]['id']}, as of {manifest[word]['as_of']}"
            for word in ("opening", "closing")
        },
        "Measure": f"Monetised risk a year, at {manifest['calibration']['price_year']} prices",
    }
    with Workbook(path) as book:
        book.add_table(
            "Summary", [{"movement": TITLES[name], "risk": risk} for name, risk in manifest["movements"].items()]
        )
        for name, table in figures.tables.items():
            title = Path(name).stem.replace("_", " ").capitalize()
            book.add_table(
                title if len(table) <= _MOST_ROWS else f"{title} (first {_MOST_ROWS:,})", plain_rows(table[:_MOST_ROWS])
            )
        book.add_table("About", [{"item": item, "value": value} for item, value in about.items()])


def _write_page(figures: Figures, run: dict[str, Any], path: Path) -> None:
    moved, jobs = run["movements"], figures.tables[JOBS]
    by_group = figures.tables[COHORTS].groupby("sub_group")[list(TITLES)].sum()
    opening, *changes, closing = TITLES
    changes = [name for name in changes if by_group[name].abs().max() >= 0.5]
    render(
        "gas/return.html",
        path,
        run=run,
        chart=waterfall(
            moved[opening], {TITLES[name]: moved[name] for name in changes}, TITLES[opening], TITLES[closing]
        ),
        movements={name: by_group[name].to_dict() for name in (opening, *changes, closing)},
        jobs=plain_rows(jobs.nlargest(_ROWS_SHOWN, "risk_removed")),
        job_count=len(jobs),
        queries=plain_rows(figures.tables[QUERIES][:_ROWS_SHOWN]),
        TITLES=TITLES,
        DELIVERY=DELIVERY,
    )
