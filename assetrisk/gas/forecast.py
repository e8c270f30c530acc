"""Each cohort's quantity, failures and risk in each year, without and with investment."""

from functools import cached_property

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError
from assetrisk.gas.engine import FIGURES, RISK, Warnings, unit_figures
from assetrisk.gas.network import Network
from assetrisk.gas.scope import Clock
from assetrisk.gas.services import traced_with_services
from assetrisk.gas.tranches import alike, history_after, history_before, originals, tranche_figures, worked_id
from assetrisk.gas.work import SLACK, costed, effects, is_done, quantities

WITHOUT, WITH = SCENARIOS = ("without_investment", "with_investment")


def movements(network: Network, work: pd.DataFrame) -> pd.DataFrame:
    """What checked work moves into the cohorts that it makes, and with a negative quantity, out of them."""
    into = work[effects(network, work) != "removes"]
    into = into.assign(
        cohort_id=worked_id(into["cohort_id"].astype("str"), into["action"].astype("str")),
        from_cohort=originals(into),
        history=history_after(into),
    )
    out = work.assign(from_cohort=originals(work), quantity=-work["quantity"], history=history_before(work))
    rows = pd.concat([into, out[out["history"] != ""]], ignore_index=True)
    return rows[["cohort_id", "from_cohort", "history", "year", "action", "quantity"]]


class Forecast:
    def __init__(self, network: Network) -> None:
        self.network, self.warnings = network, Warnings()

    @cached_property
    def units(self) -> Floats:
        """Figure × cohort × year, for one km or asset."""
        network = self.network
        clock = Clock.running(network.base_year, np.arange(network.horizon + 1))
        return unit_figures(network, network.cohorts.index, clock, warnings=self.warnings)

    @cached_property
    def risk_without(self) -> Floats:
        return (quantities(self.network.cohorts) * self.units[RISK]).sum(axis=0)

    def checked(self, work: pd.DataFrame) -> pd.DataFrame:
        """One strategy's work, by tranche, with the services that go with its mains, and with its costs."""
        return costed(self.network, traced_with_services(self.network, work))

    def savings(self, work: pd.DataFrame, warns: bool = True) -> Floats:
        """Job × year: the risk that one km or asset of each job removes."""
        network, ids, earlier = self.network, originals(work), history_before(work)
        before, is_again = self.units[RISK, network.positions(ids)], (earlier != "").to_numpy()
        if is_again.any():
            before[is_again] = tranche_figures(network, ids[is_again], earlier[is_again])[RISK]
        after = tranche_figures(network, ids, history_after(work), self.warnings if warns else None)[RISK]
        return (before - after) * is_done(network, work)

    def cohort_risk(self, work: pd.DataFrame) -> pd.DataFrame:
        network, cohorts = self.network, self.network.cohorts
        held = np.repeat(quantities(cohorts), len(network.years), axis=1)
        left, first = held.copy(), work[history_before(work) == ""]
        moved = quantities(first) * is_done(network, first)
        np.subtract.at(left, network.positions(first["cohort_id"]), moved)
        # What is left of a cohort that was taken whole is rounding.
        left[left < SLACK * held] = 0
        about = cohorts.assign(from_cohort=cohorts.index, action=None)
        parts = [self._rows(WITHOUT, about, held, held * self.units), self._rows(WITH, about, left, left * self.units)]
        if len(moves := movements(network, work)):
            parts.append(self._worked_rows(moves))
        rows = pd.concat(parts, ignore_index=True).astype({"action": "str"})
        return rows.sort_values(["cohort_id", "scenario", "year"], ascending=[True, False, True], ignore_index=True)

    def _worked_rows(self, moves: pd.DataFrame) -> pd.DataFrame:
        network = self.network
        codes, ids = pd.factorize(moves["cohort_id"])
        if len(taken := ids.intersection(network.cohorts.index)):
            raise InputError(f'cohort "{taken[0]}": work would make another cohort with this id. Rename it.')
        first = moves.iloc[np.unique(codes, return_index=True)[1]]
        about = network.cohorts.loc[first["from_cohort"]]
        sub_groups = about["sub_group"].to_numpy(copy=True)
        for each in alike(network, first["from_cohort"], first["history"]):
            sub_groups[each.at] = each.scope(network.years[:1]).attribute("sub_group")
        about = about.assign(sub_group=sub_groups, from_cohort=about.index, action=first["action"].to_numpy())
        about = about.astype({"sub_group": "str"}).set_axis(ids)
        # Netted by tranche first, so that one that has moved on whole leaves no figures behind.
        places, keys = pd.MultiIndex.from_arrays([codes, moves["history"]]).factorize()
        tranches, held = moves.iloc[np.unique(places, return_index=True)[1]], np.zeros((len(keys), len(network.years)))
        np.add.at(held, places, quantities(moves) * is_done(network, moves))
        held[held < SLACK * np.bincount(places, moves["quantity"].abs())[:, None]] = 0
        units = tranche_figures(network, tranches["from_cohort"], tranches["history"], self.warnings)
        quantity, figures = np.zeros((len(ids), held.shape[1])), np.zeros((len(FIGURES), len(ids), held.shape[1]))
        np.add.at(quantity, keys.get_level_values(0), held)
        np.add.at(figures.swapaxes(0, 1), keys.get_level_values(0), (held * units).swapaxes(0, 1))
        return self._rows(WITH, about, quantity, figures)

    def _rows(self, scenario: str, about: pd.DataFrame, quantity: Floats, figures: Floats) -> pd.DataFrame:
        years = self.network.years
        at = np.repeat(np.arange(len(about)), len(years))
        totals = {name: values.ravel() for name, values in zip(FIGURES, figures, strict=True)}
        return pd.DataFrame(
            {
                "cohort_id": about.index.array.take(at),
                "year": np.tile(years, len(about)),
                "scenario": scenario,
                "quantity": quantity.ravel(),
                "failures": totals.pop("failures"),
                "risk": totals.pop("risk"),
                **totals,
                # Records go with the length, in proportion.
                "asset_count": quantity.ravel() * (about["asset_count"] / about["quantity"]).to_numpy()[at],
                **{name: about[name].array.take(at) for name in ("sub_group", "zone", "from_cohort", "action")},
            }
        )
