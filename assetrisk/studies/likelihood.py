"""Each asset's failures a year, by mode."""

import numpy as np

from assetrisk.cnaim.ageing import failure_probability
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
    scale = plant.rate_factor * study.factors.failure_rate
    if plant.likelihood is None:
        return {name: scale * rate for name, rate in _own_rates(plant, years, study, references).items()}
    # A new asset's one likelihood is split among the modes as the old asset's failures were.
    old = _own_rates(Plant(plant.asset), np.array([study.first_year]), study, references)
    old = {name: rate + np.finfo(float).tiny for name, rate in old.items()}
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
    likelihoods = [plant.likelihood, plant.asset.likelihood, *(mode.likelihood for mode in plant.asset.modes.values())]
    ids = [each.asset_id for each in likelihoods if each and each.asset_id is not None]
    components = _components(plant, study) or (references.published[ids[0]].components if ids else [])
    return _index(components, plant, years) if components else None


def _components(plant: Plant, study: Study) -> list[Ageing]:
    return [component_ageing(part, plant.asset, study.first_year) for part in plant.asset.health.values()]


def _index(components: list[Ageing], plant: Plant, years: Values) -> Values:
    new_age = None if plant.new_age is None else plant.new_age - plant.years_younger
    return health_index(components, years - plant.years_younger, new_age)


def _rate(likelihood: Likelihood, plant: Plant, years: Values, study: Study, references: References) -> Values:
    own: Values = likelihood
    age = years - (plant.asset.installed or study.first_year) if plant.new_age is None else plant.new_age
    age = np.maximum(age - plant.years_younger, _YOUNGEST)
    if own.rate is not None:
        rate = own.rate + np.zeros(len(years))
    elif own.shape is not None:
        # At its scale a Weibull's hazard is shape / scale. `growth` takes columns of parameters, as a curve cannot.
        rate = own.shape / own.scale_years * growth("weibull", own.shape, age - own.scale_years, own.scale_years)
    elif model := references.model_of(own):
        rate = model.hazard(age, own.attributes)
    elif own.k is not None:
        floor: Values = printed("health-floor")
        rate = failure_probability(_index(_components(plant, study), plant, years), own.k, own.c, floor)
    else:
        run: Values = references.published[own.asset_id]
        rate = run.quantity * failure_probability(_index(run.components, plant, years), run.k, run.c, run.floor)
    return own.factor * rate
