"""Each asset's failures a year, by mode."""

from dataclasses import replace
from functools import reduce

import numpy as np

from assetrisk.cnaim.ageing import failure_probability
from assetrisk.common.errors import InputError
from assetrisk.reliability.deterioration import growth
from assetrisk.studies.health import Ageing, Values, component_ageing, health_index
from assetrisk.studies.layout import Plant
from assetrisk.studies.references import References
from assetrisk.studies.spec.assets import Likelihood
from assetrisk.studies.spec.study import Study
from assetrisk.studies.tables import printed

# Some hazards are infinite at age 0, so an asset's first year is taken at its middle.
_YOUNGEST = 0.5


def mode_rates(plant: Plant, years: Values, study: Study, references: References) -> dict[str, Values]:
    rates = _whole_rates(plant, years, study, references)
    return rates | {name: _whole_rates(own, years, study, references)[name] for name, own in plant.modes.items()}


def _whole_rates(plant: Plant, years: Values, study: Study, references: References) -> dict[str, Values]:
    scale = plant.rate_factor * study.factors.failure_rate
    if plant.likelihood is None:
        return {name: scale * rate for name, rate in _own_rates(plant, years, study, references).items()}
    # A new asset's one likelihood is split among the modes as the old asset's failures were.
    unworked = Plant(plant.asset, job_ages=dict.fromkeys(plant.asset.jobs, 0))
    old = _own_rates(unworked, np.array([study.first_year]), study, references)
    old = {name: rate + np.finfo(float).tiny for name, rate in old.items() if name in (plant.shared_by or old)}
    total = scale * _rate(plant.likelihood, plant, years, study, references)
    return {name: total * (rate / sum(old.values())) for name, rate in old.items()}


def _own_rates(plant: Plant, years: Values, study: Study, references: References) -> dict[str, Values]:
    asset = plant.asset
    whole: Values = asset.likelihood and _rate(asset.likelihood, plant, years, study, references)
    return {
        name: _rate(mode.likelihood, plant, years, study, references)
        if mode.likelihood
        else whole * (1 if mode.share is None else mode.share)
        for name, mode in asset.modes.items()
    }


def plant_health(plant: Plant, years: Values, study: Study, references: References) -> Values:
    """The health index, or None for an asset that has none."""
    ids = [each.asset_id for each in (plant.likelihood, *plant.asset.likelihoods) if each and each.asset_id is not None]
    if plant.asset.health:
        return _own_index(plant, years, study)
    return _index(references.published[ids[0]].components, plant, years) if ids else None


def _own_index(plant: Plant, years: Values, study: Study) -> Values:
    components = {}
    for name, part in plant.asset.health.items():
        components[name] = component_ageing(part, plant.asset, study.first_year)
        if part.since and plant.new_age is None:
            if part.since not in plant.job_ages:
                raise InputError(f'health.{name}.since: the job "{part.since}" has not been done by then.')
            components[name] = replace(components[name], year=years - plant.job_ages[part.since])
    index = _index(components, plant, years)
    if plant.before and plant.before.asset.health:
        return np.minimum(index, _own_index(plant.before, years, study))
    return index


def _index(components: dict[str, Ageing], plant: Plant, years: Values) -> Values:
    """The worst component's."""
    scores = []
    for name, part in components.items():
        own = plant.components.get(name, plant)
        new_age = None if own.new_age is None else own.new_age - own.years_younger
        scores.append(health_index(part, years - own.years_younger, new_age))
    return reduce(np.maximum, scores)


def _age(plant: Plant, years: Values, first_year: int) -> Values:
    """A condition score stands for the share of its service life that the asset has used."""
    asset: Values = plant.asset
    if not asset.condition_score:
        return years - (asset.installed or first_year) if plant.new_age is None else plant.new_age
    used_years = asset.service_life_years * (1 - printed(f"service-potential-{asset.condition_score.lower()}"))
    return used_years + (years - first_year if plant.new_age is None else plant.new_age)


def _rate(likelihood: Likelihood, plant: Plant, years: Values, study: Study, references: References) -> Values:
    own: Values = likelihood
    age = np.maximum(_age(plant, years, study.first_year) - plant.years_younger, _YOUNGEST)
    if own.rate is not None:
        rate = own.rate + np.zeros(len(years))
    elif own.shape is not None:
        # At its scale a Weibull's hazard is shape / scale. `growth` takes columns of parameters, as a curve cannot.
        rate = own.shape / own.scale_years * growth("weibull", own.shape, age - own.scale_years, own.scale_years)
    elif model := references.model_of(own):
        rate = model.hazard(age, own.attributes)
    elif own.k is not None:
        floor: Values = printed("health-floor") if own.floor is None else own.floor
        rate = failure_probability(_own_index(plant, years, study), own.k, own.c, floor)
    else:
        run: Values = references.published[own.asset_id]
        rate = run.quantity * failure_probability(_index(run.components, plant, years), run.k, run.c, run.floor)
    return own.factor * rate
