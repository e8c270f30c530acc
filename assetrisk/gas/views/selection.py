"""Which cohorts a view is of. The overview and the list take the same filters, so their totals agree."""

from dataclasses import dataclass
from typing import Any, Literal

from fastapi import Response
from pydantic import Field

from assetrisk.common.errors import InputError, chosen
from assetrisk.gas.files import COHORT_RISK
from assetrisk.runs.store import WORKINGS
from assetrisk.web.database import Row
from assetrisk.web.paging import Asked
from assetrisk.web.published import OpenRun
from assetrisk.web.visit import Visit

# A cohort that work makes has these from the one that it was made of.
_OF_THE_REGISTER = ("material", "tier", "pressure")
_LABELS = ("sub_group", "zone", *_OF_THE_REGISTER, "health_band", "risk_band")


class Filters(Asked):
    year: int | None = Field(None, description="The as-of year by default.")
    scenario: Literal["without_investment", "with_investment"] = "without_investment"
    q: str | None = Field(None, title="Contains", description="Part of a cohort's id.", max_length=200)
    sub_group: str | None = Field(None, title="Sub-group")
    zone: str | None = Field(None, title="Zone")
    material: str | None = Field(None, title="Material today", description="In the register, before any work.")
    tier: str | None = Field(None, title="Tier")
    pressure: str | None = Field(None, title="Pressure")
    health_band: str | None = Field(None, title="Health band")
    risk_band: str | None = Field(None, title="Risk band")


def years_of(run: OpenRun) -> range:
    first = int(run.manifest["as_of"][:4])
    return range(first, first + run.manifest["horizon"] + 1)


def _cohorts(run: OpenRun) -> str:
    from assetrisk.gas.seeds import sub_groups

    own, register = ", ".join(_OF_THE_REGISTER), run.table(f"{WORKINGS}/cohorts.parquet")
    in_km = ", ".join(f"'{name}'" for name, unit in sub_groups()["unit"].items() if unit == "km")
    return f"""(select cohort_id, from_cohort, year, scenario, sub_group, zone, {own}, quantity,
            if(sub_group in ({in_km}), 'km', 'assets') as unit,
            failures, health_band, risk_band, columns('_risk$'), risk
        from {run.table(COHORT_RISK)}
        left join (select cohort_id as from_cohort, {own} from {register}) using (from_cohort) where quantity > 0)"""


def choices(run: OpenRun) -> dict[str, list[str]]:
    def read() -> dict[str, list[str]]:
        from assetrisk.gas.measures import band_names

        lists = ", ".join(f"list(distinct {name}::varchar order by {name}::varchar) as {name}" for name in _LABELS)
        found = {
            name: list(filter(None, own)) for name, own in run.rows(f"select {lists} from {_cohorts(run)}")[0].items()
        }
        return found | {f"{kind}_band": band_names(kind) for kind in ("health", "risk")}

    return run.kept("choices", read)


@dataclass(frozen=True)
class Selection:
    run: OpenRun
    year: int
    scenario: str
    # With labels as the run spells them.
    filters: dict[str, Any]

    @classmethod
    def of(cls, run: OpenRun, asked: Filters) -> "Selection":
        years = years_of(run)
        if asked.year not in (None, *years):
            raise InputError(f"year: the run has {years[0]} to {years[-1]}, not {asked.year}.")
        labels = {name: chosen(name, getattr(asked, name), own) for name, own in choices(run).items()}
        given = {name: value for name, value in (labels | {"q": asked.q}).items() if value}
        return cls(run, asked.year or years[0], asked.scenario, given)

    def address(self, **changes: Any) -> dict[str, Any]:
        return {"year": self.year, "scenario": self.scenario, **self.filters, **changes}

    def query(self, sql: str, every_year: bool = False) -> tuple[str, dict[str, Any]]:
        """A query of the table `selected`. With `every_year`, it has both scenarios too."""
        given = self.filters | ({} if every_year else {"year": self.year, "scenario": self.scenario})
        tests = ["contains(lower(cohort_id), lower($q))" if name == "q" else f"{name} = ${name}" for name in given]
        return f"with selected as (from {_cohorts(self.run)} where {' and '.join(tests) or 'true'}) {sql}", given

    def rows(self, sql: str, every_year: bool = False) -> list[Row]:
        return self.run.rows(*self.query(sql, every_year))

    def totals(self) -> Row:
        return self.rows(
            """select count(*) as cohorts, coalesce(sum(columns('failures|risk$')), 0),
                coalesce(sum(quantity) filter (unit = 'km'), 0) as length_km from selected"""
        )[0]


def selection_page(visit: Visit, template: str, selection: Selection, /, **context: Any) -> Response:
    """In the template, `opens("/assets", zone="NO")` is the address of the selection, narrowed."""
    from assetrisk.gas.pages.report import SCENARIO_TITLES, rate

    return visit.page(
        f"gas/views/{template}.html",
        selection=selection,
        opens=lambda path, **changes: visit.url(path, **selection.address(**changes)),
        choices=choices(visit.run),
        titles={name: field.title for name, field in Filters.model_fields.items()},
        years=list(years_of(visit.run)),
        scenarios=SCENARIO_TITLES,
        rate=rate,
        **context,
    )
