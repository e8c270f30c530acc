"""The whole of a study's file."""
# ruff: noqa: RUF012 (pydantic copies each default)

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from assetrisk.common.errors import did_you_mean
from assetrisk.studies.keys import Key, dotted, leaves
from assetrisk.studies.spec.assets import Asset
from assetrisk.studies.spec.numbers import DiscountRate, Factor, Money, Name, Part, Prices, Share, Year, check_shares
from assetrisk.studies.spec.options import DO_NOTHING, Option, Work
from assetrisk.studies.spec.run import FromRun
from assetrisk.studies.spec.site import Incentive, Load, Loop, Spares, Supply, Vcr
from assetrisk.studies.tables import scenario_sets
from assetrisk.studies.years import MARKS, year_name

FORMAT_VERSION = 1
RATE_KEYS = ("discount_rate", "later_discount_rates", "cost_of_capital")
NOT_INPUTS = ("values", "scenarios", "ranges", "monte_carlo", "format_version", "from_run", *MARKS)


class Factors(Part):
    """Each scales one kind of input throughout the study."""

    failure_rate: Factor = 1
    repair_time: Factor = 1
    demand: Annotated[Factor, Field(gt=0)] = 1
    vcr: Factor = 1
    capital_cost: Factor = 1
    operating_cost: Factor = 1
    safety_cost: Factor = 1
    environment_cost: Factor = 1
    consequences: Factor = 1


class Scenario(Part):
    title: str = ""
    source: str = ""
    weight: Share | None = None
    # The rest of the scenario's table: other values for the study's own keys.
    changes: dict[str, Any] = {}


class MonteCarlo(Part):
    draws: Annotated[int, Field(strict=True, ge=1, le=200_000)] = 2000
    seed: Annotated[int, Field(strict=True, ge=0)] = 1
    distribution: Literal["triangular", "uniform"] = "triangular"


def _scenarios(given: Any) -> Any:
    if isinstance(given, str):
        if given not in scenario_sets():
            raise ValueError(f'"{given}" is not a printed set of scenarios: {", ".join(scenario_sets())}.')
        given = scenario_sets()[given]
    if not isinstance(given, dict) or not all(isinstance(each, dict) for each in given.values()):
        raise ValueError("each scenario is a table, such as [scenarios.slow].")
    own = ("title", "source", "weight")
    return {
        name: {key: each[key] for key in own if key in each}
        | {"changes": dotted({key: value for key, value in each.items() if key not in own})}
        for name, each in given.items()
    }


class Study(Prices):
    format_version: Annotated[int, Field(strict=True, ge=1)] = FORMAT_VERSION
    title: str
    note: str = ""
    need: str = ""
    future_plans: str = ""
    country: Literal["GB"] | None = None
    financial_year_starts: Annotated[int, Field(strict=True, ge=2, le=12)] | None = None
    first_year: Year
    years: Annotated[int, Field(strict=True, ge=1, le=100)]
    discount_rate: DiscountRate
    # Each holds from so many years after the first.
    later_discount_rates: dict[Annotated[int, Field(ge=2, le=300)], DiscountRate] = {}
    cost_of_capital: DiscountRate | None = None
    annualise: Literal["in-advance", "in-arrears"] = "in-advance"
    unavailability: Literal["full", "simple"] = "full"
    thresholds: dict[str, Money] = {}
    assets: Annotated[dict[Name, Asset], Field(min_length=1)]
    load: Load = Field(default_factory=dict)  # type: ignore[assignment]
    supply: Supply | None = None
    spares: Spares | None = None
    loops: dict[Name, Loop] = {}
    vcr: Vcr | None = None
    incentive: Incentive | None = None
    options: dict[Name, Option] = {}
    factors: Factors = Factors()
    scenarios: Annotated[dict[str, Scenario], BeforeValidator(_scenarios)] = {}
    ranges: Annotated[dict[str, tuple[Any, Any]], BeforeValidator(dotted)] = {}
    monte_carlo: MonteCarlo = MonteCarlo()
    assumed: Annotated[dict[str, str], BeforeValidator(dotted)] = {}
    derived: Annotated[dict[str, str], BeforeValidator(dotted)] = {}
    sources: Annotated[dict[str, str], BeforeValidator(dotted)] = {}
    from_run: FromRun | None = None

    @property
    def financing_rate(self) -> Any:
        """The rate at which capital is annualised."""
        return self.discount_rate if self.cost_of_capital is None else self.cost_of_capital

    def year_name(self, year: float) -> str:
        return year_name(year, self.financial_year_starts is not None)

    @property
    def last_year(self) -> int:
        return self.first_year + self.years - 1

    def every_work(self) -> Iterator[tuple[Key, Option, Work]]:
        for name, option in self.options.items():
            for at, work in enumerate(option.works):
                yield ("options", name, *(("stages", at) if option.stages else ())), option, work

    def every_asset(self) -> Iterator[tuple[Key, Asset]]:
        yield from ((("assets", name), asset) for name, asset in self.assets.items())
        for key, _, work in self.every_work():
            yield from (((*key, "adds", name), asset) for name, asset in work.adds.items())

    def assets_by_name(self) -> dict[str, Asset]:
        return {str(key[-1]): asset for key, asset in self.every_asset()}

    def names_used(self) -> set[str]:
        """The names, of `[values]` or of printed figures, that some key's number was given by."""
        sources = (part for _, value in leaves(self) for part in getattr(value, "source", "").split("; "))
        return {source.removeprefix("values.").partition(": ")[0] for source in sources if source}

    @model_validator(mode="after")
    def _check_cross_references(self) -> Self:
        self.only_with("price_year", "inflation")
        if DO_NOTHING in self.options:
            raise ValueError(f"options.{DO_NOTHING}: every study has this option already, with the assets as they are.")
        weights = {name: each.weight for name, each in self.scenarios.items() if each.weight is not None}
        if weights:
            if lacking := self.scenarios.keys() - weights.keys():
                raise ValueError(f"scenarios.{min(lacking)}.weight is missing. Give every scenario a weight, or none.")
            check_shares(weights, "scenarios: the weights")
        if "monte_carlo" in self.model_fields_set and not self.ranges:
            raise ValueError("monte_carlo needs [ranges] to draw from.")
        others = [name for name, option in self.options.items() if not option.option]
        for name, option in self.options.items():
            if option.option and option.option not in others:
                hint = did_you_mean(option.option, others)
                raise ValueError(
                    f'options.{name}.option: "{option.option}" is not an option that can be deferred.{hint}'
                )
        return self
