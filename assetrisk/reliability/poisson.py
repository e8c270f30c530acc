"""Poisson regression of counts of failures, with exposure."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Codes, Floats
from assetrisk.common.extras import require
from assetrisk.reliability.intervals import NoFit

# Scatter is called overdispersion when it is both this large and this unlikely by chance.
_OVERDISPERSED, _BY_CHANCE = 1.2, 0.05
_NOT_CONVERGED = "the Poisson fit did not converge. Try fewer covariates, or pool the labels that have few failures."


def totals(group: Codes, values: Floats, groups: int = 0) -> Floats:
    return np.bincount(group, values, groups).astype(float)


@dataclass(frozen=True)
class Cohorts:
    """`matrix` holds the covariates. `age` is 0 throughout where none is given."""

    count: Floats
    exposure: Floats
    age: Floats
    matrix: Floats

    def pooled(self) -> "Cohorts":
        """Rows alike in age and covariates as one, which changes no estimate."""
        keys = pd.DataFrame(np.column_stack([self.age, self.matrix]))
        group = keys.groupby(list(keys.columns), sort=False).ngroup().to_numpy()
        first = np.unique(group, return_index=True)[1]
        return Cohorts(totals(group, self.count), totals(group, self.exposure), self.age[first], self.matrix[first])


@dataclass(frozen=True)
class Regression:
    """Coefficients are the intercept's, then the covariates', then that of any term of age."""

    coefficients: Floats
    errors: Floats
    log_likelihood: float
    deviance: float
    pearson: float

    def dispersion(self, freedom: int) -> float | None:
        """Pearson's χ² for each degree of freedom, which is about 1 for Poisson counts."""
        return self.pearson / freedom if freedom > 0 else None

    def overdispersion(self, freedom: int) -> float:
        """The dispersion where it is too high to put down to chance, and otherwise 1."""
        from scipy.special import chdtrc

        dispersion = self.dispersion(freedom) or 1.0
        return dispersion if dispersion > _OVERDISPERSED and chdtrc(freedom, self.pearson) < _BY_CHANCE else 1.0


def regress(cohorts: Cohorts, age_term: Floats | None = None, multiple: Floats | float = 1.0) -> Regression:
    """`multiple` is a known factor on each row's rate."""
    models = require("statsmodels.genmod.generalized_linear_model", "fit", "Fitting rates")
    columns = np.column_stack([np.ones(len(cohorts.count)), cohorts.matrix, *([] if age_term is None else [age_term])])
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # It warns of a perfect fit, which a single cohort always is.
        warnings.simplefilter("ignore")
        try:
            model = models.GLM(cohorts.count, columns, models.families.Poisson(), exposure=cohorts.exposure * multiple)
            # With large counts, rounding alone keeps the deviance from ever settling.
            result = model.fit(tol=1e-8, tol_criterion="params")
        except (np.linalg.LinAlgError, ValueError):
            raise NoFit(_NOT_CONVERGED) from None
        if not result.converged or not np.isfinite(result.llf):
            raise NoFit(_NOT_CONVERGED)
        figures = (float(result.llf), max(float(result.deviance), 0), float(result.pearson_chi2))
        return Regression(result.params, result.bse, *figures)
