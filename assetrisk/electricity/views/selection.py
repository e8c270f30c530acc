"""Which assets a view is of. The overview, lists, sites and map take the same filters, so their totals agree."""

import json
import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from assetrisk.cnaim.years import year_name
from assetrisk.common.errors import chosen
from assetrisk.common.warehouse import text_literal
from assetrisk.electricity.reader import ADDED_ASSETS, ASSET_RISK
from assetrisk.geo.published import LOCATIONS_FILE
from assetrisk.runs.store import SCORES, WORKINGS
from assetrisk.web.database import Row
from assetrisk.web.errors import NotFound
from assetrisk.web.paging import Asked
from assetrisk.web.published import OpenRun

Scenario = Literal["current", "future", "future_with_interventions"]
REGISTER, _JOBS = f"{WORKINGS}/assets-*.parquet", f"{WORKINGS}/interventions-*.parquet"
# Stands for an empty site, circuit, make or owner.
NOT_GIVEN = "(not given)"
CARRIED = ("description", "circuit", "make", "model")
_SEARCHED = ("asset_id", "site", "circuit", "description")
_MOST_WORDS, _MOST_CHOICES = 8, 300


def edges(bounds: str) -> list[float]:
    try:
        west, south, east, north = numbers = [float(each) for each in bounds.split(",")]
    except ValueError:
        raise ValueError("it should be four numbers: west,south,east,north") from None
    if not (all(map(math.isfinite, numbers)) and -180 <= west <= east <= 180 and -90 <= south <= north <= 90):
        raise ValueError("it should be degrees, in the order west,south,east,north")
    return numbers


def _checked_bounds(bounds: str) -> str:
    edges(bounds)
    return bounds


def _filter(title: str, description: str | None = None, **limits: Any) -> Any:
    return Field(None, title=title, description=description, **limits)


class Filters(Asked):
    scenario: Scenario = Field("current", description="Whose bands and figures are shown, and filtered on.")
    q: str | None = _filter("Contains", "Part of an id, a site, a circuit or a description.", max_length=200)
    words: str | None = _filter("Words", "Each is part of one of those, or of the category.", max_length=200)
    licence_area: str | None = _filter("Licence area")
    health_index_category: str | None = _filter("Health Index category")
    asset_register_category: str | None = _filter("Category", "As Table 1 names it.")
    health_band: str | None = _filter("Health", "Such as `HI5`.")
    criticality_band: str | None = _filter("Criticality", "Such as `C4`.")
    site: str | None = _filter("Site", f"Its whole name, or `{NOT_GIVEN}`. So too the next three.")
    circuit: str | None = _filter("Circuit")
    make: str | None = _filter("Make")
    data_owner: str | None = _filter("Data owner")
    has_work: bool | None = _filter("Has planned work", "Whether any intervention is planned.")
    work_year: int | None = _filter("Work in", "The year of an intervention.", ge=1, le=9999)
    work_action: str | None = _filter("Kind of work", "Such as `replace`.")
    bounds: Annotated[str, AfterValidator(_checked_bounds)] | None = _filter("Within", "`west,south,east,north`.")

    def given(self) -> dict[str, Any]:
        """The filters that are set, without the run or the scenario."""
        return self.model_dump(include=set(Filters.model_fields) - {"run", "scenario"}, exclude_none=True)


def calibration(run: OpenRun, table: str) -> list[Row]:
    def read() -> dict[str, list[Row]]:
        tables = json.loads(run.file(f"{WORKINGS}/calibration.json").read_text(encoding="utf-8"))
        return {
            name: [dict(zip(tables[name]["columns"], row, strict=True)) for row in tables[name]["data"]]
            for name in ("categories", "health_bands", "criticality_bands")
        }

    return run.kept("bands and categories", read)[table]


def labels(run: OpenRun) -> dict[str, list[str]]:
    """Every value that a filter of fixed labels may take, in the methodology's order."""

    def read() -> dict[str, list[str]]:
        bases = run.table(f"{WORKINGS}/criticality_bases.parquet")
        areas = run.rows(f"select list(distinct licence_area order by licence_area) as names from {bases}")
        return {
            "licence_area": areas[0]["names"],
            **{
                name: list(dict.fromkeys(row[name] for row in calibration(run, "categories")))
                for name in ("health_index_category", "asset_register_category")
            },
            **{
                name: [row["band"] for row in calibration(run, f"{name}s")]
                for name in ("health_band", "criticality_band")
            },
        }

    return run.kept("labels", read)


def choices(run: OpenRun) -> dict[str, list[str]]:
    """What the filters' controls offer. Of makes and owners, only the commonest."""

    def commonest(pattern: str, column: str) -> list[str]:
        if column not in run.columns(pattern):
            return []
        counted = f"select {column} as name from {run.table(pattern)} group by 1 order by count(*) desc, 1"
        names = [row["name"] for row in run.rows(f"{counted} limit {_MOST_CHOICES}")]
        known = sorted(filter(None, names), key=str.lower)
        return [*known, NOT_GIVEN] if known and None in names else known

    def read() -> dict[str, list[str]]:
        present = run.manifest["totals"]["assets_by_category"]
        return labels(run) | {
            "licence_area": commonest(SCORES, "licence_area"),
            "asset_register_category": [name for name in labels(run)["asset_register_category"] if name in present],
            "make": commonest(SCORES, "make"),
            "data_owner": commonest(REGISTER, "data_owner"),
        }

    return run.kept("choices", read)


def has_jobs(run: OpenRun) -> bool:
    return run.kept("has jobs", lambda: any(run.path.glob(_JOBS)))


def planned_jobs(run: OpenRun) -> str:
    """The operator's own and the plan's. The workings hold a job's year as its first day."""
    if not has_jobs(run):
        return "(select '' as asset_id, 0 as year, '' as action, 0.0 as cost where false)"
    return f"(select asset_id, year(year) as year, action, cost from {run.table(_JOBS)})"


def scenario_names(run: OpenRun) -> dict[str, str]:
    as_of = run.manifest["as_of"]
    year = year_name(int(as_of[:4]) + run.manifest["horizon"], as_of=as_of)
    return {"current": "Now", "future": f"{year}, with no work", "future_with_interventions": f"{year}, with the work"}


def _placed(run: OpenRun, scenario: str) -> str:
    """A scenario's assets, with its figures under the names of today's."""
    has, source = run.columns(SCORES), run.table(SCORES)
    names = ("asset_id", "licence_area", "site", "asset_register_category", "health_index_category", "quantity")
    columns = {name: name for name in (*names, "health_score", "health_band", "criticality_band", "pof", "cof")}
    columns |= {name: name if name in has else "null::varchar" for name in CARRIED}
    columns |= {"risk": ASSET_RISK[scenario], "is_added": "false"}
    if scenario == "future":
        columns |= {name: f"future_{name}" for name in ("health_score", "health_band", "pof")}
    if scenario == "future_with_interventions":
        if "intervened_quantity" not in has:
            # In an earlier release, work changed neither.
            kept = "quantity as intervened_quantity, asset_register_category as intervened_asset_register_category"
            source = f"(select *, {kept} from {source})"
        if run.has(ADDED_ASSETS):
            source = f"(from {source} union all by name from {run.table(ADDED_ASSETS)})"
        source += " as scores where scores.intervened_health_band is not null"
        changed = ("asset_register_category", "quantity", "health_score", "health_band", "criticality_band")
        columns |= {name: f"intervened_{name}" for name in (*changed, "pof", "cof")}
        groups = " ".join(
            f"when {text_literal(row['asset_register_category'])} then {text_literal(row['health_index_category'])}"
            for row in calibration(run, "categories")
        )
        columns["health_index_category"] = f"case intervened_asset_register_category {groups} end"
        columns["is_added"] = "scores.health_band is null"
    return f"(select {', '.join(f'{value} as {name}' for name, value in columns.items())} from {source})"


@dataclass(frozen=True)
class Selection:
    """`sql` is what to select from. A visitor's text is only ever in `parameters`."""

    run: OpenRun
    scenario: str
    # With labels as the run spells them.
    filters: dict[str, Any]

    @classmethod
    def of(cls, run: OpenRun, asked: Filters, **more: Any) -> "Selection":
        filters = asked.given() | more
        for name in filters.keys() & labels(run).keys():
            if filters[name] not in labels(run)[name]:
                filters[name] = chosen(name, filters[name], labels(run)[name])
        if "bounds" in filters:
            check_located(run)
        return cls(run, asked.scenario, filters)

    def address(self, **changes: Any) -> dict[str, Any]:
        """The parameters that give another view the same assets."""
        query = {"scenario": self.scenario, **self.filters, **changes}
        return query | {"scenario": None} if query["scenario"] == "current" else query

    def query(self, sql: str, **parameters: Any) -> tuple[str, dict[str, Any]]:
        """A query of the table `selected`, with all its parameters."""
        conditions, own = self._conditions()
        selected = f"from {_placed(self.run, self.scenario)} where {' and '.join(conditions) or 'true'}"
        return f"with selected as not materialized ({selected}) {sql}", own | parameters

    def rows(self, sql: str, **parameters: Any) -> list[Row]:
        return self.run.rows(*self.query(sql, **parameters))

    def _conditions(self) -> tuple[list[str], dict[str, Any]]:
        run, filters, conditions = self.run, self.filters, []
        parameters: dict[str, Any] = {}

        def bound(value: Any) -> str:
            parameters[name := f"p{len(parameters)}"] = value
            return f"${name}"

        def equal(name: str) -> str:
            return f"{name} is null" if filters[name] == NOT_GIVEN else f"{name} = {bound(filters[name])}"

        def holding(text: str, *further: str) -> str:
            part = bound(text.strip())
            columns = [name for name in (*_SEARCHED, *further) if name in run.columns(SCORES)]
            return "(" + " or ".join(f"contains(lower({name}), lower({part}))" for name in columns) + ")"

        conditions += [equal(name) for name in (*labels(run), "site", "circuit", "make") if name in filters]
        if "q" in filters:
            conditions.append(holding(filters["q"]))
        if words := filters.get("words", "").split(maxsplit=_MOST_WORDS):
            conditions += [holding(word, "asset_register_category") for word in words]
        if "data_owner" in filters:
            conditions.append(f"asset_id in (select asset_id from {run.table(REGISTER)} where {equal('data_owner')})")
        if "bounds" in filters:
            conditions.append(f"asset_id in (select asset_id from {located(run, filters['bounds'])})")
        jobs = planned_jobs(run)
        if "has_work" in filters:
            conditions.append(f"asset_id {'in' if filters['has_work'] else 'not in'} (select asset_id from {jobs})")
        if job := [
            f"{name} = {bound(filters[key])}" for name in ("year", "action") if (key := f"work_{name}") in filters
        ]:
            conditions.append(f"asset_id in (select asset_id from {jobs} where {' and '.join(job)})")
        return conditions, parameters


def check_located(run: OpenRun) -> None:
    if not run.has(LOCATIONS_FILE):
        raise NotFound("No asset of this run has a place. Give the register a latitude and a longitude.")


def located(run: OpenRun, bounds: str) -> str:
    west, south, east, north = (f"'{edge!r}'::double" for edge in edges(bounds))
    return f"""(select asset_id, latitude, longitude from {run.table(LOCATIONS_FILE)}
        where longitude between {west} and {east} and latitude between {south} and {north})"""
