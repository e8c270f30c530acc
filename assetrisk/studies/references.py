"""Fetches what a study names outside its own file: load readings, saved models and published assets."""

import posixpath
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from assetrisk.common.errors import InputError
from assetrisk.extracts.inputs import Inputs
from assetrisk.reliability.curves import Constant
from assetrisk.reliability.models import Model, parse_model
from assetrisk.reliability.published import default_model
from assetrisk.studies.health import PublishedAsset
from assetrisk.studies.keys import Key, key_text
from assetrisk.studies.load_file import Readings, read_load
from assetrisk.studies.profiles import Profile, curve_profile, recorded_profiles
from assetrisk.studies.spec.assets import Asset, Likelihood
from assetrisk.studies.spec.options import Work
from assetrisk.studies.spec.study import Study

FindAsset = Callable[[str], PublishedAsset]


@dataclass
class References:
    """`profiles` has the 50% year's, and then the 10% year's if there is one."""

    models: dict[tuple[str | None, str | None], Model] = field(default_factory=dict)
    published: dict[str, PublishedAsset] = field(default_factory=dict)
    profiles: list[Profile] = field(default_factory=list)
    load_findings: list[dict[str, str]] = field(default_factory=list)
    readings: Readings | None = None

    def model_of(self, likelihood: Likelihood) -> Model | None:
        return self.models.get((likelihood.model, likelihood.default_model))

    def is_constant(self, likelihood: Likelihood) -> bool:
        model = self.model_of(likelihood)
        return likelihood.rate is not None or (model is not None and isinstance(model.curve, Constant))


def fetch_references(study: Study, inputs: Inputs, study_file: str, find_asset: FindAsset) -> References:
    """Files are named from the folder that holds the study."""

    def beside(place: str, name: str) -> list[str]:
        path = posixpath.normpath(posixpath.join(posixpath.dirname(study_file), name.replace("\\", "/")))
        if not (found := inputs.find(path)):
            raise InputError(
                f'{place}: there is no file "{name}". Put it beside the study, or give its path from there.'
            )
        return found

    references, load = References(), study.load
    for key, likelihood, aged in _likelihoods(study):
        place = key_text(key)
        file = likelihood.model and beside(f"{place}.model", likelihood.model)[0]
        try:
            if file or likelihood.default_model is not None:
                model = (
                    parse_model(inputs.open(file).read_bytes(), file)
                    if file
                    else default_model(likelihood.default_model or "")
                )
                model.hazard(1, likelihood.attributes)
                references.models[likelihood.model, likelihood.default_model] = model
            if likelihood.asset_id is not None and likelihood.asset_id not in references.published:
                references.published[likelihood.asset_id] = find_asset(likelihood.asset_id)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        for name, asset in aged.items():
            _check_age(name, asset, likelihood, key, references)
    _check_work_has_effect(study, references)
    if load.file is not None:
        readings = read_load(inputs, beside("load.file", load.file), load)
        references.readings, references.profiles = readings, recorded_profiles(readings, study)
        references.load_findings = readings.findings
    elif load.duration_curve:
        references.profiles = [curve_profile(load)]
    return references


def _likelihoods(study: Study) -> Iterator[tuple[Key, Likelihood, dict[str, Asset]]]:
    """Each with the assets that it is for."""
    assets = study.assets_by_name()
    for key, asset in study.every_asset():
        for place, part in [(key, asset), *(((*key, "modes", name), mode) for name, mode in asset.modes.items())]:
            if likelihood := part.likelihood:  # type: ignore[attr-defined]
                yield (*place, "likelihood"), likelihood, {str(key[-1]): asset}
    for key, _, work in study.every_work():
        if work.likelihood:
            yield (*key, "likelihood"), work.likelihood, {name: assets[name] for name in work.assets}


def _check_age(name: str, asset: Asset, likelihood: Likelihood, key: Key, references: References) -> None:
    if likelihood.k is not None:
        if not asset.health:
            raise InputError(f"{key_text(key)}: k needs a health index, under assets.{name}.health.")
    elif key[0] == "assets" and not (
        asset.installed or asset.condition_score or likelihood.asset_id or references.is_constant(likelihood)
    ):
        raise InputError(f"assets.{name}.installed: it is missing, and the likelihood depends on age.")


def _check_work_has_effect(study: Study, references: References) -> None:
    assets = study.assets_by_name()
    for key, asset in study.every_asset():
        by_age = (not (each.asset_id or references.is_constant(each)) for each in asset.likelihoods)
        if asset.condition_score and not any(by_age):
            raise InputError(f"{key_text(key)}.condition_score: it sets an age, and no likelihood here depends on age.")
    for key, _, work in study.every_work():
        for name in work.assets:
            _check_components(key_text(key), name, assets[name], work, references)
        for name in study.assets.keys() & work.assets:
            asset = study.assets[name]
            routes = (asset.modes[mode].likelihood or asset.likelihood for mode in work.modes or asset.modes)
            if work.job or not all(map(references.is_constant, filter(None, routes))):
                continue
            if work.action == "replace" and not work.likelihood:
                raise InputError(f"{key_text(key)}.likelihood: give the new asset's, since {name} has a constant rate.")
            if work.years_younger:
                raise InputError(f"{key_text(key)}.years_younger: {name} has a constant rate. Use rate_factor.")


def _check_components(place: str, name: str, asset: Asset, work: Work, references: References) -> None:
    known = list(asset.health) if any(each.k is not None for each in asset.likelihoods) else []
    known += [
        part for each in asset.likelihoods if each.asset_id for part in references.published[each.asset_id].components
    ]
    if unknown := [part for part in work.components if part not in known]:
        have = f"It has {', '.join(known)}." if known else "Its likelihood does not come from a health index."
        raise InputError(f'{place}.components: {name} has no component "{unknown[0]}". {have}')
