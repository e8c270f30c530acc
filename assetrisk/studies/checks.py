"""What one part of a study needs from another."""

from collections.abc import Collection, Iterator

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.studies.keys import key_text, leaves
from assetrisk.studies.spec.assets import RATINGS, Asset, BandRisk
from assetrisk.studies.spec.effects import ServiceEvent
from assetrisk.studies.spec.options import Option, Work
from assetrisk.studies.spec.site import SeasonalPoints
from assetrisk.studies.spec.study import NOT_INPUTS, Study

MOST_UNITS = 6
_PROFILE = "a load file or a duration curve"


def check_study(study: Study) -> None:
    faults = [*_site_faults(study), *_load_faults(study), *_unused_values(study)]
    for key, asset in study.every_asset():
        faults += _asset_faults(study, key_text(key), asset)
    for key, option, work in study.every_work():
        faults += _work_faults(study, key_text(key), option, work)
    if faults:
        raise InputError("\n".join(dict.fromkeys(faults)))


def _unknown(place: str, names: Collection[str], known: Collection[str], what: str = "an asset") -> Iterator[str]:
    for name in names:
        if name not in known:
            yield f'{place}: "{name}" is not {what} of this study.{did_you_mean(name, known)}'
    if len(set(names)) < len(names):
        yield f"{place}: a name is there twice."


def _unused_values(study: Study) -> Iterator[str]:
    """A misspelt override would otherwise leave the printed figure in place, unnoticed."""
    if study.values:
        used = study.names_used() | {str(name) for _, name in leaves([study.scenarios, study.ranges])}
        for name in sorted(study.values.keys() - used):
            yield f"values.{name}: no key uses it.{did_you_mean(name, used, 0.7)}"


def _uses_a_profile(study: Study) -> bool:
    return bool(study.supply and not study.supply.energy_at_risk_mwh)


def _site_faults(study: Study) -> Iterator[str]:
    interrupts = any(mode.interruption for _, asset in study.every_asset() for mode in asset.modes.values())
    if (study.supply or study.loops or interrupts) and not study.vcr:
        yield "vcr: it is missing, and lost supply cannot be valued without it."
    if study.supply:
        yield from _unknown("supply.units", study.supply.units, study.assets)
        if len(study.supply.units) > MOST_UNITS:
            yield f"supply.units: at most {MOST_UNITS} units can be in parallel."
        if study.supply.common_cause:
            yield from _unknown(
                "supply.common_cause.units", study.supply.common_cause.units, study.supply.units, "a unit"
            )
    if study.from_run:
        yield from _unknown("from_run.option", list(filter(None, [study.from_run.option])), study.options, "an option")
        for key, risks in _band_risks(study):
            if any(len(each) != len(study.from_run.band_scores) for each in risks.values()):
                yield f"{key}.band_risk: needs a figure for each of from_run.band_scores."
    if study.spares:
        yield from _unknown("spares.assets", study.spares.assets, study.assets)
    for name, loop in study.loops.items():
        yield from _unknown(f"loops.{name}.breakers", loop.breakers, study.assets)


def _band_risks(study: Study) -> Iterator[tuple[str, BandRisk]]:
    for name, asset in study.assets.items():
        yield f"assets.{name}", asset.band_risk
        yield from ((f"assets.{name}.jobs.{key}", job.band_risk) for key, job in asset.jobs.items())


def _load_faults(study: Study) -> Iterator[str]:
    load = study.load
    has_profile = bool(load.given("file", "duration_curve"))
    if _uses_a_profile(study) and not has_profile:
        yield "load: needs a file or a duration_curve, unless supply.energy_at_risk_mwh is given."
    if isinstance(load.duration_curve, SeasonalPoints) != bool(load.summer_months) and load.duration_curve:
        yield "load: summer_months and a duration_curve for each of summer and winter go together."
    for key, _ in leaves(study):
        if key[0] in NOT_INPUTS:
            continue
        if "summer" in (key[-1], key[0] == "load" and key[-2:][0]) and not load.summer_months:
            yield f"load.summer_months: it is missing, and {key_text(key[: key.index('summer')])} is by season."
            return
        if key[-1] == "station_share" and not has_profile:
            yield f"{key_text(key)}: needs {_PROFILE}."
        if key[-1] == "above_mw" and not has_profile and load.peak_mw is None:
            yield f"{key_text(key)}: needs load.peak_mw, or {_PROFILE}."


def _asset_faults(study: Study, place: str, asset: Asset) -> Iterator[str]:
    name, is_added = place.rpartition(".")[2], place.startswith("options.")
    units = study.supply.units if study.supply else []
    is_unit = not asset.in_series_with if is_added else name in units
    if is_added and name in study.assets:
        yield f"{place}: an asset of that name is there already."
    if asset.in_series_with:
        added = [each for *_, work in study.every_work() for each in work.adds] if is_added else []
        yield from _unknown(f"{place}.in_series_with", [asset.in_series_with], [*units, *added], "a unit")
        if name in units:
            yield f"{place}.in_series_with: the asset is itself one of supply.units."
    if is_unit and _uses_a_profile(study) and not asset.given(*RATINGS):
        yield f"{place}.rating_mva: it is missing, and a unit's share of the load depends on it."
    if asset.penalty_intervals_per_hour is not None and not (study.incentive and study.incentive.target_intervals):
        yield f"{place}.penalty_intervals_per_hour: needs incentive.allowed_revenue and incentive.target_intervals."
    is_missed = (
        is_unit
        or any(name in loop.breakers for loop in study.loops.values())
        or asset.given("in_series_with", "market_cost", "penalty_per_hour", "penalty_intervals_per_hour")
    )
    for mode_name, mode in asset.modes.items():
        if is_missed and mode_name != "minor" and mode.repair_years is None:
            yield f"{place}.modes.{mode_name}: needs one of repair_hours, repair_days, repair_months."
        if mode.service:
            yield from _service_faults(study, f"{place}.modes.{mode_name}.service", mode.service)
        if mode.coincident_outage is not None and not (is_unit or asset.in_series_with):
            yield f"{place}.modes.{mode_name}.coincident_outage: the asset is not one of supply.units."
    if not is_added and (asset.installed or 0) > study.first_year:
        yield f"{place}.installed: {asset.installed} is after first_year. Add a later asset with an option."
    for part_name, part in asset.health.items():
        installed = part.installed or asset.installed
        if part.since:
            yield f"{place}.health.{part_name}.since: it is for the health that a job leaves."
        elif part.ageing_rate is not None:
            continue
        elif not is_added and not installed:
            yield f"{place}.installed: it is missing, and the health index ages from it."
        elif not is_added and (installed or 0) > (part.year or study.first_year):
            yield f"{place}.health.{part_name}: the index is for a year before it was installed."
    for job_name, job in asset.jobs.items():
        for part_name, part in job.health.items():
            if part.ageing_rate is None:
                yield f"{place}.jobs.{job_name}.health.{part_name}: needs index and ageing_rate."
        if (job.likelihood or asset.likelihoods[0]).k is not None and not (job.health or asset.health):
            yield f"{place}.jobs.{job_name}: k needs a health index."
        if job.health and (job.likelihood or asset.likelihoods[0]).k is None:
            yield f"{place}.jobs.{job_name}.health: it has no effect, since the likelihood has no k."


def _service_faults(study: Study, place: str, event: ServiceEvent) -> Iterator[str]:
    service = study.incentive and study.incentive.service
    if not service:
        yield f"{place}: needs [incentive.service], and incentive.allowed_revenue."
    elif event.outage and (plant := event.outage.partition("-")[0]) not in service.circuits:
        yield f"{place}.outage: needs the network's count under incentive.service.circuits.{plant}."
    elif event.supply_lost_minutes is not None and service.supply_losses is None:
        yield f"{place}.supply_lost_minutes: needs incentive.service.supply_losses, the network's count in a year."


def _part_faults(study: Study, place: str, work: Work) -> Iterator[str]:
    """Work on a part of an asset needs each of its assets to have that part."""
    if not work.given("modes", "job", "condition_score"):
        return
    assets = study.assets_by_name()
    for name in filter(assets.__contains__, work.assets):
        asset = assets[name]
        for mode in (mode for mode in work.modes if mode not in asset.modes):
            yield f"{place}.modes: {name} has no {mode} mode."
        if work.job is not None and work.job not in asset.jobs:
            yield f'{place}.job: "{work.job}" is not under assets.{name}.jobs.{did_you_mean(work.job, asset.jobs)}'
        if work.condition_score and not asset.condition_score:
            yield f"{place}.condition_score: {name} has none to improve on."


def _work_faults(study: Study, place: str, option: Option, work: Work) -> Iterator[str]:
    earlier = option.works[: next(at for at, each in enumerate(option.works) if each is work) + 1]
    added = [name for each in earlier for name, asset in each.adds.items() if not asset.in_series_with]
    known = [*study.assets, *(name for each in earlier for name in each.adds)]
    units = [*(study.supply.units if study.supply else []), *added]
    yield from _unknown(f"{place}.assets", work.assets, known)
    yield from _part_faults(study, place, work)
    if work.year and work.year - work.lead_years < study.first_year <= work.year:
        yield f"{place}: its capital is spent from {work.year - work.lead_years}, which is before first_year."
    if work.spares:
        yield from _unknown(f"{place}.spares.assets", work.spares.assets, known)
    if work.common_cause:
        yield from _unknown(f"{place}.common_cause.units", work.common_cause.units, units, "a unit")
        if not study.supply:
            yield f"{place}.common_cause: needs [supply]."
    if len(units) > MOST_UNITS and work.adds:
        yield f"{place}.adds: at most {MOST_UNITS} units can be in parallel."
    for key in work.given("adds", "transfer_mw", "support_mw", *RATINGS):
        if not _uses_a_profile(study):
            yield f"{place}.{key}: needs [supply] with {_PROFILE}, to tell what more capacity is worth."
    for key in ("year", "earliest_year"):
        if (year := getattr(work, key, None)) and not study.first_year <= year <= study.last_year:
            yield f"{place}.{key}: {year} is outside the study's years, {study.first_year} to {study.last_year}."
    if work.year and work.year < max(each.year or 0 for each in earlier):
        yield f"{place}.year: it is before an earlier stage's year."
