"""How long each asset is out, and the chance of each set of units being out together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assetrisk.common.errors import InputError
from assetrisk.reliability import common_cause as together
from assetrisk.reliability.common_cause import States
from assetrisk.studies.health import Values
from assetrisk.studies.layout import Layout
from assetrisk.studies.spec.assets import HOURS_A_YEAR, Mode
from assetrisk.studies.spec.site import CommonCause
from assetrisk.studies.spec.study import Study
from assetrisk.studies.tables import printed

STATE_FORMS = {"exact": together.exact_states, "cut-sets": together.cut_set_states, "products": together.product_states}
_GREEK_LETTERS = ("beta", "gamma", "delta")


@dataclass(frozen=True)
class Outage:
    """One way for an asset to be out. Planned work has no mode."""

    rate: Values
    years: Values
    mode: Mode | None = None
    mode_name: str = ""

    @property
    def takes_all_units(self) -> bool:
        return self.mode_name == "catastrophic"


@dataclass(frozen=True)
class Downtime:
    outages: list[Outage]
    is_simple: bool

    @cached_property
    def _lost_years(self) -> Values:
        return sum(each.rate * each.years for each in self.outages)

    @cached_property
    def in_service(self) -> Values:
        """Only an asset in service can fail. The simple form leaves that out, but cannot pass the whole year."""
        if self.is_simple:
            return 1 / np.maximum(self._lost_years, 1)
        return 1 - together.unavailability(self._lost_years, 1)

    @cached_property
    def starts_a_year(self) -> list[Values]:
        return [each.rate * self.in_service for each in self.outages]

    @property
    def unavailability(self) -> Values:
        return self._lost_years * self.in_service


def no_spare_chance(count: int, demand: Values) -> Values:
    """Erlang's loss formula. `demand` is the failures expected in the time that it takes to restock."""
    chance: Values = 1.0
    for held in range(1, count + 1):
        chance = demand * chance / (held + demand * chance)
    return chance


def downtimes(study: Study, layout: Layout, rates: dict[str, dict[str, Values]]) -> dict[str, Downtime]:
    def repair_years(mode: Mode) -> Values:
        return 0.0 if mode.repair_years is None else mode.repair_years * study.factors.repair_time

    modes = {name: plant.asset.modes for name, plant in layout.plant.items()}
    outages = {
        name: {key: [Outage(rates[name][key], repair_years(mode), mode, key)] for key, mode in own.items()}
        for name, own in modes.items()
    }
    for spares in layout.spares:
        majors = {name: outages[name]["major"] for name in spares.assets if "major" in modes.get(name, {})}
        # A spare is restocked in the time that the repair would have taken. Later spares cover what earlier ones miss.
        lacking = no_spare_chance(spares.count, sum(own[0].rate * own[0].years for own in majors.values()))
        for own in majors.values():
            rate, years, mode = own[0].rate, own[0].years, own[0].mode
            swap_years = np.minimum(years, spares.repair_years * study.factors.repair_time)
            own[:1] = [
                Outage(rate * lacking, years, mode, "major"),
                Outage(rate * (1 - lacking), swap_years, mode, "major"),
            ]
    result = {}
    for name, own_modes in outages.items():
        hours = layout.plant[name].asset.planned_outage_hours
        planned = [] if hours is None else [Outage(1.0, hours / HOURS_A_YEAR)]
        every = [each for mode in own_modes.values() for each in mode]
        result[name] = Downtime(every + planned, study.unavailability == "simple")
    return result


def basic_events(layout: Layout, downtime: dict[str, Downtime], after_years: Values = 0.0) -> States:
    """The chance of each event being under way, and of its having begun more than `after_years` ago."""
    bits = {name: 1 << at for at, name in enumerate(layout.units)}
    own: States = dict.fromkeys(bits.values(), 0.0)
    others: States = {}
    for name, plant in layout.plant.items():
        if not (bit := bits.get(plant.asset.in_series_with or name)):
            continue
        for outage, rate in zip(downtime[name].outages, downtime[name].starts_a_year, strict=True):
            years = np.maximum(outage.years - after_years, 0)
            coincident = outage.mode.coincident_outage if outage.mode else None
            units = sum(own) if outage.takes_all_units else bit
            if coincident is not None and units == bit and len(bits) > 1:
                for pair in (bit | other for other in own if other != bit):
                    others[pair] = others.get(pair, 0) + rate * (years * coincident / (len(bits) - 1))
                years = years * (1 - coincident)
            # Only a unit's own failures share a cause with those of other units.
            events = own if outage.mode and name in bits and units == bit else others
            events[units] = events.get(units, 0) + rate * years
    if cause := layout.common_cause:
        members = [bits[name] for name in cause.units or layout.units if name in bits]
        own |= together.common_cause_events({bit: own[bit] for bit in members}, _letters(cause, len(members)))
    return own | {units: np.minimum(own.get(units, 0) + chance, 1) for units, chance in others.items()}


def _letters(cause: CommonCause, count: int) -> list[Values]:
    if not 2 <= count <= len(_GREEK_LETTERS) + 1:
        raise InputError(f"common_cause.units: a group has two to four units, and this one has {count}.")
    if count == 4 and cause.delta is None:
        raise InputError("common_cause.delta: it is missing. Four units need it, and the guide prints no value.")
    beta = together.reduced_beta(cause.beta, [printed(f"reduction-{name}") for name in dict.fromkeys(cause.reductions)])
    return [beta, cause.gamma, cause.delta][: count - 1]
