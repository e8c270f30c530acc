"""A tranche is the part of a cohort that has had the same work in the same years. This gives its figures."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.gas.engine import FIGURES, Warnings, unit_figures
from assetrisk.gas.network import Network
from assetrisk.gas.scope import Clock, Scope

_THEN = "; "


def worked_id(cohort_id: pd.Series | str, action: pd.Series | str) -> pd.Series | str:
    """The cohort that work moves quantity into."""
    return cohort_id + " (" + action + ")"


def originals(work: pd.DataFrame) -> pd.Series:
    """The cohort of the register that each job's quantity began in."""
    return work["from_cohort" if "from_cohort" in work else "cohort_id"]


def history_before(work: pd.DataFrame) -> pd.Series:
    """The work that each job's quantity has already had, such as "line 2027; replace 2035"."""
    return pd.Series(_earlier_work(work), work.index, "str")


def history_after(work: pd.DataFrame) -> pd.Series:
    jobs = zip(_earlier_work(work), work["action"].tolist(), work["year"].to_numpy(int).tolist(), strict=True)
    texts = [f"{earlier}{_THEN}{action} {year}".removeprefix(_THEN) for earlier, action, year in jobs]
    return pd.Series(texts, work.index, "str")


def _earlier_work(work: pd.DataFrame) -> np.ndarray:
    return work["earlier_work"].to_numpy(object, na_value="") if "earlier_work" in work else np.full(len(work), "")


@dataclass(frozen=True)
class Tranches:
    """Those of one map that have had the same actions. `at` is their positions, and `done_in` is tranche × action."""

    network: Network
    map_name: str
    at: np.ndarray
    ids: pd.Index
    actions: tuple[str, ...]
    done_in: Floats

    @property
    def renewals(self) -> list[int]:
        known = self.network.library.maps[self.map_name].actions
        return [step for step, name in enumerate(self.actions) if known[name].effect == "renews"]

    @property
    def lasting(self) -> tuple[str, ...]:
        """A lining goes with the pipe that is replaced."""
        renewals = self.renewals
        last = max(renewals, default=0)
        return tuple(name for step, name in enumerate(self.actions) if step >= last or step in renewals)

    def clock(self, years: np.ndarray, restarts: bool) -> Clock:
        """`years` is a row of calendar years, or a column with one for each tranche."""
        base_year = self.network.base_year
        if restarts and self.actions:
            return Clock.running(base_year, np.maximum(years - self.done_in[:, -1:], 0))
        calendar = Clock.running(base_year, years - base_year)
        if not self.renewals:
            return calendar
        return Clock(calendar.year, calendar.years, np.maximum(years - self.done_in[:, self.renewals[-1:]], 0))

    def scope(self, years: np.ndarray, restarts: bool = False) -> Scope:
        known = self.network.library.maps[self.map_name].actions
        actions = [known[name] for name in self.lasting]
        earlier, last = actions[:-1], actions[-1] if actions else None
        return Scope(self.network, self.map_name, self.ids, self.clock(years, restarts), last, tuple(earlier))


def alike(network: Network, ids: pd.Series, histories: pd.Series) -> Iterator[Tranches]:
    codes, texts = pd.factorize(histories.to_numpy())
    steps = [[each.split() for each in text.split(_THEN) if each] for text in texts]
    kinds = np.array([" ".join(action for action, _ in each) for each in steps], object)[codes]
    maps = network.maps_of(ids)
    for map_name, kind in sorted(set(zip(maps, kinds, strict=True))):
        at = np.flatnonzero((maps == map_name) & (kinds == kind))
        used, places = np.unique(codes[at], return_inverse=True)
        done_in = np.array([[float(year) for _, year in steps[code]] for code in used])[places]
        yield Tranches(network, map_name, at, pd.Index(ids.array.take(at)), tuple(kind.split()), done_in)


def tranche_figures(network: Network, ids: pd.Series, histories: pd.Series, warnings: Warnings | None = None) -> Floats:
    """Figure × tranche × year, for one km or asset. Only the years from its last work on mean anything."""
    result = np.zeros((len(FIGURES), len(ids), len(network.years)))
    for each in alike(network, ids, histories):
        *earlier, last = each.lasting or [None]
        clock = each.clock(network.years, network.restarts_clock)
        result[:, each.at] = unit_figures(network, each.ids, clock, last, warnings, tuple(earlier))
    return result
