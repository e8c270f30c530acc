"""The site as it stands once some work is done."""

from dataclasses import dataclass, field, replace

from assetrisk.studies.health import Values
from assetrisk.studies.spec.assets import RATINGS, Asset, Likelihood
from assetrisk.studies.spec.options import Work
from assetrisk.studies.spec.site import CommonCause, Spares
from assetrisk.studies.spec.study import Study


@dataclass(frozen=True)
class Plant:
    """An asset in service. `new_age` is its age in each year, if an option installed it."""

    asset: Asset
    new_age: Values = None
    likelihood: Likelihood | None = None
    rate_factor: Values = 1.0
    years_younger: Values = 0.0
    removed: frozenset[str] = frozenset()
    is_added: bool = False


@dataclass
class Layout:
    plant: dict[str, Plant]
    units: list[str]
    common_cause: CommonCause | None
    spares: list[Spares]
    works: list[Work] = field(default_factory=list)

    @classmethod
    def of(cls, study: Study) -> "Layout":
        plant, spares = {name: Plant(asset) for name, asset in study.assets.items()}, list(filter(None, [study.spares]))
        supply = study.supply
        return cls(plant, list(supply.units) if supply else [], supply.common_cause if supply else None, spares)

    def apply(self, work: Work, years_since: Values) -> None:
        self.works.append(work)
        age = years_since % work.lasts_years
        for name, asset in work.adds.items():
            self.plant[name] = Plant(asset, age, is_added=True)
            self.units += [] if asset.in_series_with else [name]
        for name in work.assets:
            self.plant[name] = _worked_on(self.plant[name], work, age)
        self.common_cause = work.common_cause or self.common_cause
        self.spares += filter(None, [work.spares])


def _worked_on(plant: Plant, work: Work, age: Values) -> Plant:
    # The old cyclic and emergency ratings say nothing of a new one.
    keys = [*(RATINGS if work.given(*RATINGS) else ()), *(["operating_cost"] * (work.operating_cost is not None))]
    asset = plant.asset.model_copy(update={key: getattr(work, key) for key in keys})
    if work.action == "replace":
        return Plant(asset, age, work.likelihood, removed=frozenset(work.removes), is_added=plant.is_added)
    return replace(
        plant,
        asset=asset,
        rate_factor=plant.rate_factor * (1 if work.rate_factor is None else work.rate_factor),
        years_younger=plant.years_younger + (0 if work.years_younger is None else work.years_younger),
        removed=plant.removed | set(work.removes),
    )
