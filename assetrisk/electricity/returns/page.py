"""The return as a page, and the page of assets that each of its figures leads to."""

from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np
import pandas as pd

from assetrisk.cnaim.criticality import GROUP
from assetrisk.cnaim.matrices import CELL
from assetrisk.common.exports import plain_rows
from assetrisk.electricity.movements import queries
from assetrisk.electricity.movements.names import CHANGES, CLOSING, DELIVERY, MOVEMENTS, OPENING, TITLES
from assetrisk.electricity.movements.positions import RISKS
from assetrisk.electricity.returns.figures import ASSETS, Figures
from assetrisk.render.comparison import waterfall
from assetrisk.render.pages import render
from assetrisk.runs import returns

# Beyond this, the page of assets has the largest of each area, category and movement, and one row for the rest.
_MOST_ASSETS = 15_000
_QUERIES_SHOWN = 100
_MODIFIERS_SHOWN = 100
_FIGURE = [*GROUP, "movement"]


def write_pages(figures: Figures, heading: dict[str, Any], modifiers: pd.DataFrame, folder: Path) -> None:
    cells, measure = figures.tables[returns.MOVEMENTS], figures.measure
    happened = {*figures.tables[ASSETS]["movement"].unique(), *cells["movement"].unique()}
    changes = [name for name in CHANGES if name in happened]
    totals = figures.summary["movements"]
    chart = waterfall(
        totals[OPENING], {TITLES[name]: totals[name] for name in changes}, TITLES[OPENING], TITLES[CLOSING]
    )
    by_area = cells.pivot_table(measure, "movement", "licence_area", "sum", observed=False).fillna(0.0)
    shared = {"run": figures.closing.manifest | heading, "measure": measure, "TITLES": TITLES}
    found = figures.tables[returns.QUERIES]
    render(
        "electricity/return.html",
        folder / "index.html",
        **shared,
        it=figures.summary,
        opening=figures.opening.manifest,
        closing=figures.closing.manifest,
        period=figures.period,
        earlier=[each.manifest for each in figures.earlier],
        calibration_changes=[
            change
            for each in (*(run.manifest for run in figures.earlier), figures.summary)
            if (change := each["calibration_change"])
        ],
        has_no_drivers=len(figures.account.jobs) > 0 and not figures.account.closing.run.has_drivers,
        jobs=figures.account.jobs.query("doubt == '' and changed != ''")["movement"].value_counts().to_dict(),
        chart=chart,
        movements=[(name, by_area.loc[name].to_dict()) for name in (OPENING, *changes, CLOSING)],
        categories=_categories(cells, measure),
        category_count=len(figures.account.grid.axes[GROUP[1]]),
        queries=[
            {"title": queries.TITLES[kind], "count": len(rows), "rows": plain_rows(rows[:_QUERIES_SHOWN])}
            for kind, rows in found.groupby("query", observed=True)
        ],
        modifiers={
            "count": len(modifiers),
            "unjustified": int((modifiers["reason"] == "").sum()),
            "rows": plain_rows(
                modifiers.sort_values("reason", key=lambda text: text != "", kind="stable")[:_MODIFIERS_SHOWN]
            ),
        },
        link=_link,
        DELIVERY=DELIVERY,
        OTHERS=[name for name in CHANGES if name not in DELIVERY],
    )
    render(
        "electricity/return_assets.html",
        folder / "assets.html",
        **shared,
        rows=_asset_rows(figures),
        axes=figures.account.grid.axes,
        happened=[OPENING, *changes, CLOSING],
    )


def _link(movement: str | list[str], area: str = "", category: str = "") -> str:
    chosen = {
        "movement": movement if isinstance(movement, str) else ",".join(movement),
        "area": area,
        "category": category,
    }
    return "assets.html#" + urlencode({name: value for name, value in chosen.items() if value})


def _categories(cells: pd.DataFrame, measure: str) -> list[dict[str, Any]]:
    """Those with any asset, with the most delivered first."""
    held = cells.loc[cells["quantity"] != 0, GROUP[1]].unique()
    sums = cells.pivot_table(measure, GROUP[1], "movement", "sum", observed=False).fillna(0.0).loc[list(held)]
    table = sums[[OPENING, CLOSING]].assign(
        delivery=sums[DELIVERY].sum(axis=1), others=sums[CHANGES].drop(columns=DELIVERY).sum(axis=1)
    )
    return plain_rows(table.sort_values(["delivery", CLOSING], ascending=[True, False]).reset_index(names="category"))


def _asset_rows(figures: Figures) -> list[list[Any]]:
    """Movement, area, category, id, the two cells, the change in risk, the job, and how many assets the row is of."""
    rows = pd.concat(
        [figures.tables[ASSETS].rename(columns={figures.measure: "risk"}), *_positions(figures)], ignore_index=True
    )
    group = rows.groupby(_FIGURE, observed=True).ngroup().to_numpy()
    order = np.lexsort((-rows["risk"].abs().to_numpy(), group))
    rank = np.empty(len(rows), int)
    rank[order] = np.arange(len(rows)) - np.searchsorted(group[order], group[order])
    # Assets that had work come first, since those are what a reader looks for.
    is_shown, room = np.zeros(len(rows), bool), _MOST_ASSETS
    has_job, is_position = rows["job"].notna().to_numpy(), rows["movement"].isin([OPENING, CLOSING]).to_numpy()
    for wanted, share in ((has_job, 2 / 3), (~has_job & ~is_position, 2 / 3), (is_position, 1)):
        most = np.searchsorted(np.bincount(rank[wanted]).cumsum(), room * share, "right")
        is_shown |= wanted & (rank < max(most, 1))
        room = _MOST_ASSETS - is_shown.sum()
    rest = rows[~is_shown].groupby(_FIGURE, observed=True)["risk"].agg(risk="sum", count="size").reset_index()
    shown = rows[is_shown].assign(count=1).sort_values("risk", key=abs, ascending=False, kind="stable")
    for word in ("from", "to"):
        shown[word] = shown[f"{word}_{CELL[0]}"].astype(str) + " " + shown[f"{word}_{CELL[1]}"].astype(str)
    shown["job"] = shown["job"].astype(str) + ": " + shown["action"].astype(str) + ", " + shown["done_on"].astype(str)
    listed = pd.concat([shown, rest]).assign(**{name: lambda own, name=name: own[name].cat.codes for name in GROUP})
    listed = listed[["movement", *GROUP, "asset_id", "from", "to", "risk", "job", "count"]].round({"risk": 2})
    return [list(row.values()) for row in plain_rows(listed)]


def _positions(figures: Figures) -> list[pd.DataFrame]:
    account, parts = figures.account, []
    for name, scale in ((OPENING, account.opening), (CLOSING, account.closing)):
        labels = account.grid.labels(scale.published["cell"])
        columns = {f"to_{axis}" if axis in CELL else axis: own for axis, own in labels.items()}
        columns["movement"] = pd.Categorical.from_codes(np.full(len(scale.published), MOVEMENTS.index(name)), MOVEMENTS)
        risk = scale.published["risk"][:, RISKS.index(figures.measure)]
        parts.append(pd.DataFrame(columns | {"asset_id": scale.run.scores["asset_id"].to_pandas(), "risk": risk}))
    return parts
