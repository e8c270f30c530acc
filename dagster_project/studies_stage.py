"""The stage that refreshes the site studies in the operator's folder."""

from assetrisk.pipeline.stage import Output, Stage, TableSummary
from assetrisk.pipeline.step import Step

_STAGE = "site_studies"


def site_studies(step: Step) -> Output:
    """A planner's slip in one study is reported, and does not stop the network's figures from being published."""
    files = step.inputs.find("studies/**/*.[Tt][Oo][Mm][Ll]")
    if not files:
        return Output({_STAGE: TableSummary.of(0)}, had_work=False)

    from assetrisk.studies.shelf import Shelf
    from dagster_project.studies import FOLDER, asset_finder, refresh_portfolio

    run = step.settings.heading
    find_asset = asset_finder(lambda: (step.result("asset_scores").files, "this run", run))
    portfolio, page = refresh_portfolio(step.inputs, files, find_asset, Shelf(step.files / FOLDER), run)
    studies, unusable = portfolio["studies"], portfolio["unusable"]
    title = f"Site studies ({len(unusable)} unusable)" if unusable else "Site studies"
    # `verify` compares these.
    figures = {
        row["study"]: {key: row[key] or 0 for key in ("year", "capital_cost", "npv", "risk_first_year")}
        for row in studies
    }
    return Output(
        {_STAGE: TableSummary.of(len(studies))},
        manifest={"studies": figures, "unusable_studies": unusable},
        pages={title: f"../{FOLDER}/{page.name}"},
        lines=[f"Site studies: {len(studies)} refreshed.", *(f"Not ranked: {each['cause']}" for each in unusable)],
    )


SITE_STUDIES = Stage(
    _STAGE,
    "Refreshing the studies",
    "The site studies in the operator's folder, ranked. A folder with no studies makes none.",
    site_studies,
    results=("asset_scores",),
    settings=("heading",),
    after=("risk_matrix",),
    owner="planners",
)
