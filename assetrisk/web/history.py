"""What each run of a network says of one asset or cohort."""

from collections.abc import Callable
from datetime import date

from fastapi import Response
from markupsafe import Markup
from pydantic import Field

from assetrisk.common.errors import InputError
from assetrisk.common.wording import short_money
from assetrisk.render.charts import Series, line_chart
from assetrisk.runs.store import Run
from assetrisk.web.database import Row
from assetrisk.web.errors import Overloaded
from assetrisk.web.paging import Page, Paged
from assetrisk.web.visit import Visit

# On an asset's own page. Its history's page has the rest.
LATEST = Paged.model_validate({"per_page": 12})


class History(Page):
    history: list[Row] = Field(description="A row for each run of the network, newest first.")


def history(visit: Visit, asked: Paged, figures: Callable[[Run], list[Row]]) -> History:
    """`figures` gives a run's row, or none."""
    network, method = visit.run.manifest["network"], visit.run.stored.method
    runs = [run for run in visit.results.runs()[::-1] if (run.manifest["network"], run.method) == (network, method)]
    rows = []
    for run in runs[asked.window]:
        about = {"run": run.id, **{key: run.manifest[key] for key in ("as_of", "edition", "trial")}}
        try:
            found = figures(run)
            rows.append(about | (found[0] if found else {}) | {"status": "scored" if found else "not scored"})
        except Overloaded:
            raise
        except InputError:
            rows.append(about | {"status": "unreadable"})
    return History(**asked.page_facts(visit.run.id, len(runs)), history=rows)


def history_page(visit: Visit, asset_id: str, asked: Paged, found: History) -> Response:
    context = {"asset_id": asset_id, "asked": asked, "history": found, "history_chart": history_chart(found)}
    return visit.page("web/history.html", **context)


def history_chart(found: History) -> Markup | None:
    """Of each date's last official run in the newest one's edition. Another's pounds may be at other prices."""
    official = [row for row in found.history[::-1] if row["status"] == "scored" and not row["trial"]]
    risks = {row["as_of"]: row["risk"] for row in official if row["edition"] == official[-1]["edition"]}
    if len(risks) < 2:
        return None
    days = sorted(map(date.fromisoformat, risks))
    years = [day.year + (day.timetuple().tm_yday - 1) / 365 for day in days]
    values = [risks[str(day)] for day in days]
    series = [Series("", years, values, colour=0), Series("", years, values, "points", colour=0)]
    title = "Risk a year, by the runs' dates"
    if len({row["edition"] for row in official}) > 1:
        title += f", in edition {official[-1]['edition']}"
    return line_chart(title, series, x_format=_month, y_format=short_money)


def _month(year: float) -> str:
    return f"{date(int(year), 1 + int(year % 1 * 12), 1):%b %Y}"
