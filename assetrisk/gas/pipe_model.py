"""Each pipe's rate within its cohort: a Poisson regression on its attributes (A3.2), then its own repairs."""

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.gas.credibility import own_multiples, pooled, ratio

# A3.2's explanatory factors. It models no effect of age on interference.
FACTORS = ("material", "decade", "diameter_band", "pressure", "zone")
_AGELESS_MODES = ("interference",)
# Each level of a factor is lent this many failures at no effect, so that a rare one cannot go to 0 or run away.
_LENT_FAILURES = 1.0
_MOST_ROUNDS, _SETTLED = 500, 1e-7
LENGTH_SHARES_PCT = (1, 5, 10, 20, 50)
RANKINGS = {
    "pipe_rates": "Pipes' own rates",
    "cohort_rates": "Cohorts' rates",
    "age": "Age",
    "past_repairs": "Past repairs alone",
}


class PipeModel:
    """`pipes` has the factors, `cohort`, `stratum`, `length_km`, `installed_year`, `in_service`, `began` and `ended`.

    The factors, the cohort and the stratum are numbered from 0. Pipes that have gone count, as they do for cohorts.
    """

    def __init__(self, pipes: pd.DataFrame) -> None:
        self.pipes, self.length = pipes, pipes["length_km"].to_numpy()
        self.cells = pipes.groupby(list(FACTORS), sort=False).ngroup().to_numpy()
        self.levels = pipes[list(FACTORS)].iloc[np.unique(self.cells, return_index=True)[1]]

    def exposure(self, until: float = np.inf) -> Floats:
        years = np.minimum(self.pipes["ended"].to_numpy(), until) - self.pipes["began"].to_numpy()
        return self.length * np.where(years > 0, years, 0)

    def _regression(self, mode: str, failures: Floats, exposure: Floats) -> Floats:
        """Each factor's effects are fitted in turn to its totals, which converges on the maximum likelihood."""
        counts, exposures = (np.bincount(self.cells, each) for each in (failures, exposure))
        factors = [self.levels[name].to_numpy() for name in FACTORS if name != "decade" or mode not in _AGELESS_MODES]
        effects, rate = [np.ones(each.max() + 1) for each in factors], np.ones(len(counts))
        for _ in range(_MOST_ROUNDS):
            before = rate
            rate = rate * counts.sum() / (rate * exposures).sum()
            for levels, effect in zip(factors, effects, strict=True):
                others = rate / effect[levels]
                seen, expected = (np.bincount(levels, each) + _LENT_FAILURES for each in (counts, others * exposures))
                effect[:] = seen / expected
                rate = others * effect[levels]
                # The level belongs to the whole, and not to one factor. Moving it there speeds the fit.
                effect /= effect.mean()
            if np.abs(rate / before - 1).max() < _SETTLED:
                break
        return rate[self.cells]

    def rates(self, mode: str, failures: Floats, exposure: Floats) -> Floats:
        """For each km-year of the period."""
        usual = self._regression(mode, failures, exposure)
        return usual * own_multiples(failures, usual * exposure)

    def relative(self, values: Floats, counts: np.ndarray) -> Floats:
        """As multiples of their cohort's mean by length, over the pipes that `counts`."""
        cohorts, length = self.pipes["cohort"].to_numpy(), self.length * counts
        return ratio(values, ratio(np.bincount(cohorts, values * length), np.bincount(cohorts, length))[cohorts], 1)

    def _cohort_rates(self, failures: Floats, exposure: Floats, counts: np.ndarray) -> Floats:
        cohorts, strata = (self.pipes[name].to_numpy() for name in ("cohort", "stratum"))
        materials = self.pipes["material"].to_numpy()[np.unique(strata, return_index=True)[1]]
        own = pooled(np.bincount(strata, failures), np.bincount(strata, exposure), materials).rate[strata]
        return ratio(np.bincount(cohorts, own * self.length * counts), np.bincount(cohorts, self.length * counts))[
            cohorts
        ]

    def ranking_test(self, repairs: pd.DataFrame, first_later_year: int) -> pd.DataFrame:
        """Ranks the pipes on the earlier years alone, and counts the later repairs on the top of each ranking.

        `repairs` has `pipe` (a position), `failure_mode` and `year`.
        """
        count, exposure = len(self.pipes), self.exposure(first_later_year)
        stands = ((self.pipes["began"] < first_later_year) & (self.pipes["ended"] > first_later_year)).to_numpy()
        is_later = repairs["year"] >= first_later_year
        later, earlier = (np.bincount(repairs["pipe"][each], minlength=count) for each in (is_later, ~is_later))
        if not (later[stands].any() and earlier.any()):
            return pd.DataFrame()
        by_pipe, by_cohort = np.zeros((2, count))
        for mode, rows in repairs[~is_later].groupby("failure_mode"):
            failures = np.bincount(rows["pipe"], minlength=count).astype(float)
            usual = self._cohort_rates(failures, exposure, stands)
            by_cohort += usual
            by_pipe += usual * self.relative(self.rates(mode, failures, exposure), stands)
        installed = self.pipes["installed_year"]
        age = -installed.fillna(installed.median()).fillna(0).to_numpy(float)
        scores = dict(zip(RANKINGS, (by_pipe, by_cohort, age, ratio(earlier, exposure)), strict=True))
        return pd.DataFrame(
            {
                "length_pct": LENGTH_SHARES_PCT,
                "first_later_year": first_later_year,
                "later_repairs": later[stands].sum(),
                **{
                    f"caught_by_{name}_pct": caught_pct(score[stands], self.length[stands], later[stands])
                    for name, score in scores.items()
                },
            }
        )


def caught_pct(score: Floats, length: Floats, repairs: np.ndarray) -> Floats:
    """On each share of the length, highest score first. Pipes that tie are taken evenly."""
    # Equal scores that were reached by different sums still tie.
    places = np.unique(-score.astype(np.float32), return_inverse=True)[1]
    lengths, counts = (np.append(0, np.bincount(places, each).cumsum()) for each in (length, repairs))
    return np.interp(LENGTH_SHARES_PCT, 100 * lengths / lengths[-1], 100 * counts / counts[-1])
