"""An option: one piece of work, or several in stages."""
# ruff: noqa: RUF012 (pydantic copies each default)

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from assetrisk.common.sections import Texts, as_list
from assetrisk.studies.spec.assets import RATINGS, Asset, ConditionScore, Likelihood, ModeName, Rated
from assetrisk.studies.spec.effects import Kind
from assetrisk.studies.spec.numbers import (
    Amount,
    Factor,
    MoneyPerMwh,
    Name,
    Share,
    Span,
    Year,
    YearlyMoney,
    check_shares,
    default,
)
from assetrisk.studies.spec.site import CommonCause, Spares

DO_NOTHING = "do_nothing"
_ANY_WORK = ("capital_cost", "phasing", "yearly_cost", "year", "after_years", "common_cause")
_RENEWAL = (*_ANY_WORK, "operating_cost", "removes", "modes", "components", "job", *RATINGS)
# For each action: the keys that it needs, those of which it needs at least one, and the others that it takes.
_KEYS = {
    "replace": (("assets", "capital_cost"), (), (*_RENEWAL, "life_years", "likelihood")),
    "refurbish": (
        ("assets", "capital_cost", "years"),
        ("rate_factor", "years_younger", "removes", "condition_score", "job"),
        _RENEWAL,
    ),
    "augment": (
        ("capital_cost",),
        ("adds", "assets", "transfer_mw", "common_cause"),
        (*_ANY_WORK, "life_years", *RATINGS),
    ),
    "spare": (("spares", "capital_cost"), (), (*_ANY_WORK, "life_years")),
    "non_network": (
        ("support_mw",),
        ("capital_cost", "yearly_cost", "cost_per_mwh"),
        (*_ANY_WORK, "years", "life_years"),
    ),
    "enabling": (("capital_cost",), (), ("phasing", "year", "after_years", "life_years")),
    "defer": (("option", "years"), (), ("capital_cost", "yearly_cost", "support_mw", "cost_per_mwh")),
    "stage": (("stages",), (), ()),
}


class Work(Rated):
    action: Literal["replace", "refurbish", "augment", "spare", "non_network", "enabling"]
    title: str = ""
    scope: str = ""
    year: Year | None = None
    after_years: Annotated[int, Field(strict=True, ge=0, le=100)] | None = None
    capital_cost: YearlyMoney = 0
    # The share of the capital that is spent so many years after the work is in service, or before.
    phasing: dict[Annotated[int, Field(ge=-30, le=30)], Share] = {}
    yearly_cost: YearlyMoney | None = None
    life_years: Span = default("ausnet-life-years")
    years: Span | None = None
    assets: Texts = []
    modes: Annotated[list[ModeName], BeforeValidator(as_list)] = []
    components: Texts = []
    job: str | None = None
    condition_score: ConditionScore | None = None
    likelihood: Likelihood | None = None
    operating_cost: YearlyMoney | None = None
    removes: list[Kind] = []
    rate_factor: Factor | None = None
    years_younger: Amount | None = None
    adds: dict[Name, Asset] = {}
    transfer_mw: Amount | None = None
    spares: Spares | None = None
    support_mw: Amount | None = None
    cost_per_mwh: MoneyPerMwh | None = None
    common_cause: CommonCause | None = None

    @property
    def lasts_years(self) -> int:
        """Work with `years` then lapses. Any other is done again at the end of its life."""
        return self.years or self.life_years

    @property
    def spend(self) -> dict[int, Any]:
        """The capital, by years after the work is in service."""
        if isinstance(self.capital_cost, dict):
            return {year - (self.year or 0): amount for year, amount in self.capital_cost.items()}
        shares = self.phasing or {0: 1}
        return {after: self.capital_cost * (share / sum(shares.values())) for after, share in shares.items()}

    @property
    def lead_years(self) -> int:
        return max(-min(self.spend), 0)

    @model_validator(mode="after")
    def _phased_one_way(self) -> Self:
        if isinstance(self.capital_cost, dict) and (self.phasing or not self.year):
            raise ValueError("capital_cost by year needs the year in service. Or give one amount, with phasing.")
        if self.phasing:
            check_shares({str(after): share for after, share in self.phasing.items()}, "the shares of phasing")
        return self

    @model_validator(mode="after")
    def _one_part(self) -> Self:
        self.one_of("modes", "components", "job", or_none=True)
        self.one_of("condition_score", "years_younger", or_none=True)
        if self.components and (keys := self.given("likelihood", "rate_factor", "condition_score", "removes")):
            raise ValueError(f"{keys[0]} is for the whole asset or for modes, and does not go with components.")
        if self.job and (keys := self.given("likelihood", "rate_factor", "condition_score", "years_younger")):
            raise ValueError(f"give only one of job and {keys[0]}.")
        return self

    @model_validator(mode="after")
    def _fits_its_action(self) -> Self:
        needed, some, others = _KEYS[self.action]
        known = {*needed, *some, *others, "action", "title", "scope", "earliest_year"}
        if unknown := self.model_fields_set - known:
            raise ValueError(f'{min(unknown)} does not go with action = "{self.action}".')
        for key in needed:
            if key not in self.model_fields_set or not self.given(key):
                raise ValueError(f'{key} is missing, and action = "{self.action}" needs it.')
        if some and not self.model_fields_set & set(some):
            raise ValueError(f'action = "{self.action}" needs at least one of {", ".join(some)}.')
        if self.action == "augment" and bool(self.assets) != bool(self.given(*RATINGS)):
            raise ValueError("to raise a rating, give both assets and their new rating_mva.")
        if self.years and "life_years" in self.model_fields_set:
            raise ValueError("give only one of years and life_years.")
        self.one_of("year", "after_years", or_none=True)
        self.only_with("support_mw", "cost_per_mwh")
        return self


class Option(Work):
    action: Literal["replace", "refurbish", "augment", "spare", "non_network", "enabling", "defer", "stage"]  # type: ignore[assignment]
    earliest_year: Year | None = None
    option: str | None = None
    stages: list[Work] = []

    @property
    def works(self) -> list[Work]:
        return self.stages or [self]

    @model_validator(mode="after")
    def _check_first_stage(self) -> Self:
        if self.works[0].after_years is not None:
            raise ValueError("after_years counts from an earlier stage, and there is none.")
        if self.earliest_year and (self.works[0].year or self.option):
            raise ValueError("earliest_year is for an option whose year is to be found.")
        return self
