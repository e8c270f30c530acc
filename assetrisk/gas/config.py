"""The parts of `assetrisk.toml` that only a gas network has."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from assetrisk.common.sections import Amount, Section, Text, as_list
from assetrisk.pipeline.config import Config
from assetrisk.quality.config import Gates
from assetrisk.runs.period import Period

Attribute = Literal[
    "material", "customer_type", "zone", "tier", "pressure", "diameter_band", "diameter_mm", "decade", "main_material"
]
Attributes = Annotated[list[Attribute], BeforeValidator(as_list)]


class Gas(Section):
    mains_by: Attributes = Field(default=["material", "zone", "tier"])
    services_by: Attributes = Field(default=["material", "customer_type", "zone"])
    rates_by: Attributes | None = None
    starting_rates: Literal["pooled", "observed"] = "pooled"
    # By map, then by failure mode.
    scaling: dict[str, dict[str, Annotated[float, Field(gt=0, allow_inf_nan=False)]]] = Field(default={})
    clock: Literal["calendar", "restart"] = "calendar"
    strategy: Text | None = None
    programme_years: Annotated[int, Field(ge=1, le=45)] = 8

    @model_validator(mode="after")
    def _keeps_materials_apart(self) -> Self:
        for key in ("mains_by", "services_by"):
            if "material" not in getattr(self, key):
                raise ValueError(f"{key} must include material, which decides a cohort's sub-group and deterioration.")
        return self


class GasGates(Gates):
    max_unusable_repairs_pct: Amount = 5
    max_unmatched_repairs_pct: Amount = 50
    max_unusable_cohort_rows_pct: Amount = 0


class GasConfig(Config):
    gates: GasGates = GasGates()
    gas: Gas = Gas()
    period: Period | None = None

    @model_validator(mode="after")
    def _has_one_measure(self) -> Self:
        if self.period and self.period.measure:
            raise ValueError("period.measure is for electricity. Gas targets are in monetised risk a year.")
        return self
