"""The `[plan]` table of `assetrisk.toml`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from assetrisk.common.sections import Amount, Section, Text, Texts, as_list

# The measures of risk as settings and flags spell them, and as outputs do.
MEASURE_KEYS = {"assets": "sum_over_assets", "in-year": "in_year_risk", "long-term": "long_term_risk"}


class Limit(Section):
    category: str | None = None
    licence_area: Text | None = None
    site: Text | None = None
    action: str | None = None
    years: Annotated[list[int], BeforeValidator(as_list)] = []
    per: Literal["year", "programme"] = "year"
    max_volume: Amount | None = None
    max_spend: Amount | None = None

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.max_volume is None and self.max_spend is None:
            raise ValueError("a limit needs max_volume or max_spend.")
        return self


class Planning(Section):
    budgets: dict[int, Amount] = {}
    limits: list[Limit] = []
    visit_cost: Amount = 0
    must_do: Texts = []
    must_not: Texts = []
    time_limit_seconds: Annotated[float, Field(gt=0)] = 120
