"""What a drafted study keeps of its run, so that its figures can be held against the run's."""
# ruff: noqa: RUF012 (pydantic copies each default)

from typing import Annotated

from pydantic import Field

from assetrisk.common.sections import Texts
from assetrisk.studies.spec.numbers import Count, Part, Plain, Year


class PlanFigures(Part):
    """The sums over the plan's jobs in this study. `cost` is at the unit costs' own prices."""

    measure: str
    benefit: Plain
    cost: Plain
    discount_rate: Annotated[Plain, Field(ge=0)]
    years: Count
    # Their work was fixed before the plan was made, so the plan claims nothing for it.
    fixed_assets: Texts = []


class FromRun(Part):
    run: str
    methodology: str
    as_of: str
    prices: str
    horizon_year: Year
    # The score at which each health band starts.
    band_scores: Annotated[list[Plain], Field(min_length=1)]
    risk_now: Plain
    risk_at_horizon_without: Plain
    risk_at_horizon: Plain
    # The option that holds the run's own jobs.
    option: str | None = None
    cost_factor: Annotated[Plain, Field(gt=0)] = 1
    plan: PlanFigures | None = None
    notes: Texts = []
