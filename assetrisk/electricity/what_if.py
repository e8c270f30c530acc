"""One asset of a published run, scored again with a new result or another job. Nothing is stored."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from math import isclose

import pandas as pd
import pyarrow as pa

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.calibration.actions import ADD
from assetrisk.cnaim.calibration.factors import DEFAULT
from assetrisk.cnaim.criticality import with_criticality
from assetrisk.cnaim.interventions import apply_programme
from assetrisk.cnaim.measures import RiskMeter
from assetrisk.cnaim.scoring import unbanded_scores
from assetrisk.cnaim.trajectory import risk_by_year
from assetrisk.common.errors import InputError, chosen
from assetrisk.common.exports import plain_rows
from assetrisk.electricity.explain.asset import UnknownAsset
from assetrisk.electricity.movements.tables import CATEGORY, Tables
from assetrisk.electricity.reader import Row, RunFiles
from assetrisk.electricity.reassess import stored_tables, table_of
from assetrisk.runs.store import Run

_COMPARED = ("health_score", "future_health_score", "cof", "intervened_health_score", "intervened_cof")


@dataclass(frozen=True)
class Supposed:
    """`results` are criteria by Condition Input, and `readings` a sample of the main oil, all on the as-of date.

    The job takes the place of the asset's planned work. With no job, that work stands.
    """

    results: Mapping[str, str] = field(default_factory=dict)
    readings: Mapping[str, float] = field(default_factory=dict)
    action: str | None = None
    year: int | None = None

    def __bool__(self) -> bool:
        return bool(self.results or self.readings or self.action)


class WhatIf:
    def __init__(self, run: Run, files: RunFiles, calibration: Calibration, asset_id: str) -> None:
        self.calibration, self.asset_id, self.horizon = calibration, asset_id, run.manifest["horizon"]
        self.as_of = date.fromisoformat(run.manifest["as_of"])
        self.tables = stored_tables(files, [asset_id])
        if not len(self.tables.assets):
            raise UnknownAsset(f'run {run.id} scored no asset "{asset_id}".')
        self.published, self.planned = files.scores_of(asset_id), files.workings("interventions", [asset_id])
        self.category = calibration.category_names.index(self.published[CATEGORY])
        bases = pd.DataFrame(files.table("criticality_bases"))
        self.bases = bases[bases["licence_area"] == self.published["licence_area"]].reset_index(drop=True)

    @property
    def criteria(self) -> dict[str, list[str]]:
        """What each Condition Input could be found to be."""
        rows = self.calibration.conditions.criteria_of(self.category)
        rows = rows[rows["criterion"] != DEFAULT]
        return {str(name): list(own) for name, own in rows.groupby("input", sort=False)["criterion"]}

    @property
    def actions(self) -> list[str]:
        return [each.name for each in self.calibration.actions if each.applies[self.category] and each.name != ADD]

    @property
    def years(self) -> range:
        return range(self.as_of.year, self.as_of.year + self.horizon + 1)

    @property
    def has_oil(self) -> bool:
        return bool(self.calibration.groups["Transformers"][self.category])

    def differs_from_published(self, outcome: Row) -> bool:
        """It can where a later release has corrected the rules."""
        pairs = ((outcome["scores"][name] or 0, self.published[name] or 0) for name in _COMPARED)
        return not all(isclose(*pair, rel_tol=1e-9) for pair in pairs)

    def outcome(self, supposed: Supposed) -> Row:
        """The asset's row of `asset_scores`, and its health and each measure of risk in each year, with its work."""
        calibration, horizon = self.calibration, self.horizon
        _, assessment = self._with_records(supposed).assess(calibration, self.as_of)
        programme, register = apply_programme(assessment, self._jobs(supposed), horizon), assessment.register
        scores = with_criticality(
            unbanded_scores(assessment, horizon, programme.after(horizon)), self.bases, calibration
        )
        meter = RiskMeter.of(register.fleet, register.licence_area, self.bases)
        risks = risk_by_year(assessment, programme, meter, horizon).pivot_table("risk_with", "year", "measure", "sum")
        health = [
            programme.scores[0, at] if len(programme.at) else assessment.health.score_after(at)[0]
            for at in range(horizon + 1)
        ]
        by_year = risks.reindex(self.years, fill_value=0.0).assign(health_score=health).reset_index(names="year")
        return {
            "scores": scores.drop_columns("site").to_pylist()[0],
            "by_year": plain_rows(by_year),
        }

    def _with_records(self, supposed: Supposed) -> Tables:
        criteria, results = self.criteria, {}
        for given, criterion in supposed.results.items():
            name = str(chosen("Condition Input", given, list(criteria)))
            results[name] = chosen(name, criterion, criteria[name])
        if supposed.readings and not self.has_oil:
            raise InputError(f"an asset of {self.published[CATEGORY]} has no oil samples.")
        own = {"asset_id": self.asset_id, "inspected_on": self.as_of, "sampled_on": self.as_of}
        # Several items may feed one input, and the worst would count. So each is supposed to have found the same.
        inspections = [
            row | {"criterion": results.get(row["input"], row["criterion"])}
            for row in self.tables.inspections.to_pylist()
        ]
        inspections += [
            own | {"item": name, "result": each, "input": name, "criterion": each} for name, each in results.items()
        ]
        samples = self.tables.oil_samples.to_pylist() + ([{**own, **supposed.readings}] if supposed.readings else [])
        return replace(
            self.tables,
            inspections=table_of("inspections", inspections, [self.asset_id]),
            oil_samples=table_of("oil_samples", samples, [self.asset_id]),
        )

    def _jobs(self, supposed: Supposed) -> pa.Table:
        jobs = self.planned
        if supposed.action:
            if supposed.year is None or supposed.year not in self.years:
                raise InputError(f"year: a job needs one from {self.years[0]} to {self.years[-1]}.")
            action = chosen("action", supposed.action, self.actions)
            jobs = [{"asset_id": self.asset_id, "year": date(supposed.year, 1, 1), "action": action}]
        if not jobs:
            return pa.schema(
                {"asset_id": pa.string(), "year": pa.date32(), "action": pa.string(), CATEGORY: pa.string()}
            ).empty_table()
        # An earlier release's jobs name no category, since none changed it.
        return pa.Table.from_pylist([job | {CATEGORY: job.get(CATEGORY) or self.published[CATEGORY]} for job in jobs])
