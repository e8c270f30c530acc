"""Cox's proportional hazards: how much each attribute multiplies the hazard, whatever its curve of age."""

import warnings

import numpy as np

from assetrisk.common.arrays import Codes, Floats
from assetrisk.common.extras import require
from assetrisk.reliability.covariates import Design, check_independent
from assetrisk.reliability.intervals import NoFit
from assetrisk.reliability.lives import MOST_AGES, Lives

_NOT_CONVERGED = "the Cox fit did not converge. Try fewer covariates, or pool the labels that have few failures."


def fit_cox(lives: Lives, design: Design, strata: Codes | None) -> tuple[Floats, Floats]:
    """Each term's coefficient and standard error, with Efron's rule for ties."""
    if not design.terms:
        return np.empty(0), np.empty(0)
    if lives.failures <= len(design.terms):
        raise NoFit(f"{lives.failures} failures are too few to estimate {len(design.terms)} effects.")
    rows = design.usable & (lives.age > lives.entry)
    lives, matrix = lives.take(rows), design.matrix[rows]
    check_independent(matrix, [term.name for term in design.terms])
    # Only order matters. statsmodels has an asset at risk at its age of entry, so entries go between the steps.
    steps = np.unique(lives.age[lives.failed])
    if len(steps) > MOST_AGES:
        steps = lives.bands()
        left = np.searchsorted(steps, lives.age).astype(float)
    else:
        left = np.searchsorted(steps, lives.age, side="right") - np.where(lives.failed, 1, 0.75)
    entered = np.minimum(np.searchsorted(steps, lives.entry, side="right") - 0.5, left)
    regression = require("statsmodels.duration.hazard_regression", "fit", "Cox's model")
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        model = regression.PHReg(
            left + 1,
            matrix,
            lives.failed.astype(int),
            entered + 1,
            None if strata is None else strata[rows],
            ties="efron",
        )
        try:
            result = model.fit()
            step = result.cov_params() @ model.score(result.params)
        except (np.linalg.LinAlgError, ValueError):
            raise NoFit(_NOT_CONVERGED) from None
        errors = np.asarray(result.bse)
    if not (np.abs(step) < 0.01 * errors).all():
        raise NoFit(_NOT_CONVERGED)
    return np.asarray(result.params), errors
