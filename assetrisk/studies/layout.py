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
    # The modes that share `likelihood`, if not all of them.
    shared_by: tuple[str, ...] = ()
    # The modes and components that have had work of their own, each as if the whole asset had had it.
    modes: dict[str, "Plant"] = field(default_factory=dict)
    components: dict[str, "Plant"] = field(default_factory=dict)
    # The years since each job, and the asset before a refurbishing job, whose health it is never worse than.
    job_ages: dict[str, Values] = field(default_factory=dict)
    before: "Plant | None" = None

    def removes(self, kind: str, mode: str) -> bool:
        return kind in self.modes.get(mode, self).removed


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
            self.plant[name] = Plant(_as_new(asset), age, is_added=True)
            self.units += [] if asset.in_series_with else [name]
        for name in work.assets:
            self.plant[name] = _worked_on(self.plant[name], work, age)
        self.common_cause = work.common_cause or self.common_cause
        self.spares += filter(None, [work.spares])


def _as_new(asset: Asset) -> Asset:
    """New plant has the failure rates of C1 (AusNet's Appendix C)."""
    return asset.model_copy(update={"condition_score": "C1"}) if asset.condition_score else asset


def _worked_on(plant: Plant, work: Work, age: Values) -> Plant:
    # The old cyclic and emergency ratings say nothing of a new one.
    keys = [*(RATINGS if work.given(*RATINGS) else ()), *work.given("operating_cost")]
    plant = replace(plant, asset=plant.asset.model_copy(update={key: getattr(work, key) for key in keys}))
    if work.job:
        return _after_job(plant, work, work.job, age)
    if work.modes:
        whole = replace(plant, modes={})
        own = {str(name): _renewed(plant.modes.get(name, whole), work, age) for name in work.modes}
        return replace(plant, modes=plant.modes | own)
    if not work.components:
        return _renewed(plant, work, age)
    whole = replace(plant, modes={}, components={})
    own = {name: _renewed(plant.components.get(name, whole), work, age) for name in work.components}
    modes = {name: _worked_on(each, work, age) for name, each in plant.modes.items()}
    return replace(plant, modes=modes, components=plant.components | own)


def _renewed(plant: Plant, work: Work, age: Values) -> Plant:
    if work.action == "replace":
        new = Plant(_as_new(plant.asset), age, work.likelihood, removed=frozenset(work.removes))
        return replace(new, is_added=plant.is_added, shared_by=tuple(work.modes))
    if work.condition_score:
        asset = plant.asset.model_copy(update={"condition_score": work.condition_score})
        plant = replace(plant, asset=asset, new_age=age, years_younger=0.0)
    return replace(
        plant,
        rate_factor=plant.rate_factor * (1 if work.rate_factor is None else work.rate_factor),
        years_younger=plant.years_younger + (0 if work.years_younger is None else work.years_younger),
        removed=plant.removed | set(work.removes),
        modes={name: _renewed(each, work, age) for name, each in plant.modes.items()},
        components={name: _renewed(each, work, age) for name, each in plant.components.items()},
    )


def _after_job(plant: Plant, work: Work, name: str, age: Values) -> Plant:
    job = plant.asset.jobs[name]
    changes = {key: getattr(job, key) for key in job.given("health", "likelihood", "band_risk")}
    if job.costs:
        changes["modes"] = {
            key: mode.model_copy(update={"costs": job.costs}) for key, mode in plant.asset.modes.items()
        }
    asset, ages = plant.asset.model_copy(update=changes), plant.job_ages | {name: age}
    if work.action == "replace":
        new_age = None if job.health else age
        return Plant(asset, new_age, removed=frozenset(work.removes), is_added=plant.is_added, job_ages=ages)
    plant = replace(plant, new_age=None, years_younger=0.0, components={}, before=plant) if job.health else plant
    return replace(plant, asset=asset, removed=plant.removed | set(work.removes), job_ages=ages)
