"""Each cohort's quantity, failures and risk in each year, without and with investment."""

from functools import cached_property

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError
from assetrisk.gas.engine import FIGURES, RISK, Warnings, unit_figures
from assetrisk.gas.network import Network
from assetrisk.gas.scope import Clock
from assetrisk.gas.work import check_work, costed, effects, figures_after, is_done

WITHOUT, WITH = SCENARIOS = ("without_investment", "with_investment")


def worked_id(cohort_id: pd.Series | str, action: pd.Series | str) -> pd.Series | str:
    """The cohort that work moves quantity into."""
    return cohort_id + " (" + action + ")"


class Forecast:
    def __init__(self, network: Network) -> None:
        self.network, self.warnings = network, Warnings()
        self.warnings.add_empty_histories(network)
        clock = Clock.running(network.base_year, np.arange(network.horizon + 1))
        self.units = unit_figures(network, network.cohorts.index, clock, warnings=self.warnings)

    @cached_property
    def risk_without(self) -> Floats:
        return (self.network.cohorts[["quantity"]].to_numpy() * self.units[RISK]).sum(axis=0)

    def checked(self, work: pd.DataFrame) -> pd.DataFrame:
        """One strategy's work, with its costs."""
        check_work(self.network, work)
        return costed(self.network, work.reset_index(drop=True))

    def savings(self, work: pd.DataFrame, warns: bool = True) -> Floats:
        """Job × year: the risk that one km or asset of each job removes."""
        before = self.units[RISK, self.network.cohorts.index.get_indexer(work["cohort_id"])]
        after = figures_after(self.network, work, self.warnings if warns else None)[RISK]
        return before * is_done(self.network, work) - after

    def cohort_risk(self, work: pd.DataFrame) -> pd.DataFrame:
        network, cohorts = self.network, self.network.cohorts
        held = np.repeat(cohorts[["quantity"]].to_numpy(), len(network.years), axis=1)
        moved = work[["quantity"]].to_numpy(float) * is_done(network, work)
        left = held.copy()
        np.subtract.at(left, cohorts.index.get_indexer(work["cohort_id"]), moved)
        # What is left of a cohort that was taken whole is rounding.
        left[left < 1e-9 * held] = 0
        about = cohorts.assign(from_cohort=cohorts.index, action=None)
        parts = [self._rows(WITHOUT, about, held, held * self.units), self._rows(WITH, about, left, left * self.units)]
        stays = (effects(network, work) != "removes").to_numpy()
        if stays.any():
            parts.append(self._worked_rows(work[stays], moved[stays]))
        rows = pd.concat(parts, ignore_index=True).astype({"action": "str"})
        return rows.sort_values(["cohort_id", "scenario", "year"], ascending=[True, False, True], ignore_index=True)

    def _worked_rows(self, work: pd.DataFrame, moved: Floats) -> pd.DataFrame:
        network = self.network
        codes, ids = pd.factorize(worked_id(work["cohort_id"], work["action"]))
        for taken in ids.intersection(network.cohorts.index):
            raise InputError(f'cohort "{taken}": work would make another cohort with this id. Rename it.')
        first = work.iloc[np.unique(codes, return_index=True)[1]]
        about = network.cohorts.loc[first["cohort_id"]]
        actions = [
            network.library.maps[name].actions[action]
            for name, action in zip(network.map_names.loc[about.index], first["action"], strict=True)
        ]
        about = about.assign(
            sub_group=[
                each.becomes.get("sub_group", was) for each, was in zip(actions, about["sub_group"], strict=True)
            ],
            from_cohort=about.index,
            action=first["action"].to_numpy(),
        ).set_axis(ids)
        quantity, figures = np.zeros((len(ids), moved.shape[1])), np.zeros((len(FIGURES), len(ids), moved.shape[1]))
        np.add.at(quantity, codes, moved)
        np.add.at(figures.swapaxes(0, 1), codes, (moved * figures_after(network, work, self.warnings)).swapaxes(0, 1))
        return self._rows(WITH, about, quantity, figures)

    def _rows(self, scenario: str, about: pd.DataFrame, quantity: Floats, figures: Floats) -> pd.DataFrame:
        years = self.network.years
        repeated = about.iloc[np.repeat(np.arange(len(about)), len(years))]
        totals = {name: values.ravel() for name, values in zip(FIGURES, figures, strict=True)}
        return pd.DataFrame(
            {
                "cohort_id": repeated.index,
                "year": np.tile(years, len(about)),
                "scenario": scenario,
                "quantity": quantity.ravel(),
                "failures": totals.pop("failures"),
                "risk": totals.pop("risk"),
                **totals,
                # Records go with the length, in proportion.
                "asset_count": quantity.ravel() * (repeated["asset_count"] / repeated["quantity"]).to_numpy(),
                **{name: repeated[name].array for name in ("sub_group", "zone", "from_cohort", "action")},
            }
        )
