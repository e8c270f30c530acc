"""The tables of `assetrisk.toml` that only an electricity network has."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from assetrisk.common.sections import Amount, Section, Text
from assetrisk.extracts.gis.config import Layers
from assetrisk.pipeline.config import Config
from assetrisk.quality.config import Gates
from assetrisk.runs.period import Period


class Delivery(Section):
    target: Annotated[float, Field(gt=0, allow_inf_nan=False)]
    measure: Literal["assets", "in-year", "long-term"] = "long-term"


class Prices(Section):
    unit_costs: Text | None = None
    index: dict[str, Annotated[float, Field(gt=0, allow_inf_nan=False)]] = {}


class AssumedCondition(Section):
    action: Text
    category: Text | None = None
    condition: Annotated[dict[str, Text], Field(min_length=1)]


class Work(Section):
    assume: list[AssumedCondition] = []


class Oil(Section):
    dga_trend_months: Annotated[int, Field(ge=1, le=1200)] | None = None


class ElectricityGates(Gates):
    max_unusable_inspections_pct: Amount = 5
    max_unusable_oil_samples_pct: Amount = 5


class ElectricityConfig(Config):
    gates: ElectricityGates = ElectricityGates()
    delivery: Delivery | None = None
    period: Period | None = None
    prices: Prices = Prices()
    work: Work = Work()
    oil: Oil = Oil()
    layers: Layers = Layers()

    def file_patterns(self) -> list[str]:
        return [*super().file_patterns(), *(pattern for _, layer in self.layers if layer for pattern in layer.files)]

    def usual_horizon(self, as_of: date) -> int | None:
        """The end of the price control (3.4)."""
        return self.period.years_to_end(as_of) if self.period else None
