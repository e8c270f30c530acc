"""Cox's proportional hazards: how much each attribute multiplies the hazard, whatever its curve of age.

Neither lifelines nor statsmodels tests proportionality where assets enter the records late. The test needs the partial
likelihood's slope and curvature, so the fit is made from those too.
"""

import numpy as np

from assetrisk.common.arrays import Codes, Floats
from assetrisk.reliability.covariates import Design, check_independent
from assetrisk.reliability.intervals import NoFit
from assetrisk.reliability.lives import Lives

_NOT_CONVERGED = "the Cox fit did not converge. Try fewer covariates, or pool the labels that have few failures."


class PartialLikelihood:
    """With Efron's rule for ties. A step is an age at which there is a failure, in one stratum."""

    def __init__(self, lives: Lives, matrix: Floats, strata: Codes) -> None:
        self.lives, self.matrix = lives, matrix
        # A row is at risk from step `first` up to, but not including, step `end`.
        self._first, self._end = np.zeros((2, len(lives)), int)
        ages: list[Floats] = []
        for stratum in np.unique(strata):
            own, offset = strata == stratum, sum(map(len, ages))
            ages.append(np.unique(lives.age[own & lives.failed]))
            self._first[own] = offset + np.searchsorted(ages[-1], lives.entry[own], side="right")
            self._end[own] = offset + np.searchsorted(ages[-1], lives.age[own], side="right")
        self.step_ages = np.concatenate(ages)
        self._failed_at = self._end[lives.failed] - 1
        self.step_failures = tied = self._by_step(lives.count).astype(int)
        # For each failure: its step, and the share of those tied with it that have already gone.
        self._step = np.repeat(np.arange(len(tied)), tied)
        self._gone = (np.arange(len(self._step)) - (np.cumsum(tied) - tied)[self._step]) / tied[self._step]

    def _by_step(self, values: Floats) -> Floats:
        return np.bincount(self._failed_at, values[self.lives.failed], len(self.step_ages)).astype(float)

    def _at_risk(self, values: Floats) -> Floats:
        """For each failure, the sum over the assets at risk."""
        size = len(self.step_ages) + 1
        running = np.cumsum(np.bincount(self._first, values, size) - np.bincount(self._end, values, size))
        return running[self._step] - self._gone * self._by_step(values)[self._step]

    def derivatives(self, coefficients: Floats, weights: Floats | None = None) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its slope and its information. `weights` multiplies each step's part in the last two."""
        lives, matrix = self.lives, self.matrix
        weights = np.ones(len(self.step_ages)) if weights is None else weights
        risk = lives.count * np.exp(matrix @ coefficients)
        total, weight = self._at_risk(risk), weights[self._step]
        means = np.column_stack([self._at_risk(risk * column) / total for column in matrix.T])
        hazard = np.append(0, np.cumsum(np.bincount(self._step, weight / total)))
        exposed = hazard[self._end] - hazard[self._first]
        exposed[lives.failed] -= np.bincount(self._step, self._gone * weight / total)[self._failed_at]
        counts, failed = lives.count[lives.failed], matrix[lives.failed]
        return (
            float(counts @ failed @ coefficients - np.log(total).sum()),
            (counts * weights[self._failed_at]) @ failed - weight @ means,
            (matrix.T * (risk * exposed)) @ matrix - (means.T * weight) @ means,
        )

    def maximum(self) -> tuple[Floats, Floats]:
        """Each coefficient and its standard error, by Newton's method. A step that goes downhill is halved."""
        best, step = np.zeros((2, self.matrix.shape[1]))
        highest = -np.inf
        with np.errstate(all="ignore"):
            for _ in range(100):
                height, slope, information = self.derivatives(best + step)
                if not (np.isfinite(height) and height >= highest - 1e-9 * abs(height)):
                    step = step / 2
                    continue
                if not np.isfinite(information).all() or np.linalg.eigvalsh(information).min() < 1e-9:
                    break
                best, highest, covariance = best + step, height, np.linalg.inv(information)
                step = covariance @ slope
                if np.abs(step).max() < 1e-7:
                    return best + step, np.sqrt(covariance.diagonal())
        raise NoFit(_NOT_CONVERGED)


def partial_likelihood(lives: Lives, design: Design, strata: Codes) -> PartialLikelihood:
    rows = design.usable & (lives.age > lives.entry)
    if (failures := lives.take(rows).failures) <= len(design.terms):
        raise NoFit(f"{failures} failures are too few to estimate {len(design.terms)} effects.")
    check_independent(design.matrix[rows], [term.name for term in design.terms])
    return PartialLikelihood(lives.take(rows), design.matrix[rows], strata[rows])
