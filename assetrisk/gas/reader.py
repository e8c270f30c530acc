"""Reads a published gas run."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd

from assetrisk.common.errors import InputError
from assetrisk.gas.files import COHORT_RISK
from assetrisk.gas.forecast import WITH, WITHOUT
from assetrisk.gas.library import Library
from assetrisk.gas.network import Network
from assetrisk.runs.store import WORKINGS, Run


class GasRun:
    def __init__(self, run: Run) -> None:
        self.run, self.manifest = run, run.manifest
        self.base_year = int(run.manifest["as_of"][:4])

    def read(self, file: str, **equal: Any) -> pd.DataFrame:
        """The rows of a Parquet file that have the given values."""
        path = self.run.path / file
        try:
            with path.open("rb") as stream:
                return pd.read_parquet(stream, filters=[(name, "==", value) for name, value in equal.items()] or None)
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: it is missing or damaged ({error}).") from None

    def workings(self, name: str, **equal: Any) -> pd.DataFrame:
        return self.read(f"{WORKINGS}/{name}.parquet", **equal)

    @cached_property
    def network(self) -> Network:
        path = self.run.path / WORKINGS / "maps.json"
        try:
            library = Library.from_json(path.read_text(encoding="utf-8"))
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"{path}: it is missing or damaged.") from None
        terms = (self.base_year, self.manifest["horizon"], self.manifest["gas"].get("clock") == "restart")
        network = Network(library, self.workings("cohorts"), self.workings("values"), *terms)
        has_services = self.has(f"{WORKINGS}/services_on_mains.parquet")
        return replace(network, services=self.workings("services_on_mains")) if has_services else network

    def has(self, file: str) -> bool:
        """Some files are only in later releases' runs, or in runs with pipes."""
        return file in self.manifest["outputs"]

    def cohorts_in(self, scenario: str, wanted: dict[str, str | None]) -> pd.DataFrame:
        """Riskiest first, now or at the horizon. None in `wanted` is any."""
        year = self.base_year + (scenario != "current") * self.manifest["horizon"]
        rows = self.read(COHORT_RISK, year=year, scenario=WITH if scenario == "future_with_interventions" else WITHOUT)
        for name, label in wanted.items():
            rows = rows[rows[name] == label] if label else rows
        return rows.sort_values(["risk", "cohort_id"], ascending=[False, True])
