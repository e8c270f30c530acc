"""Tests whether each attribute's ratio is the same at every age, as Cox's model assumes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Codes, Floats
from assetrisk.reliability.covariates import Design
from assetrisk.reliability.cox import PartialLikelihood, partial_likelihood
from assetrisk.reliability.intervals import ENOUGH_FAILURES, NoFit
from assetrisk.reliability.lives import Lives

SIGNIFICANCE = 0.05
TEST_COLUMNS = ["attribute", "chi_squared", "degrees_of_freedom", "p_value", "rejected"]


@dataclass(frozen=True)
class Proportionality:
    """`tests` lacks an attribute that the failures are too few to test.

    If any is rejected, `younger` and `older` are the effects on each side of `split_age_years`, where they can be had.
    """

    tests: pd.DataFrame
    split_age_years: float | None = None
    younger: pd.DataFrame | None = None
    older: pd.DataFrame | None = None

    @property
    def rejected(self) -> list[str]:
        return [name for name, fails in zip(self.tests["attribute"], self.tests["rejected"], strict=True) if fails]

    def warnings(self, design: Design) -> Iterator[str]:
        tested = set(self.tests["attribute"])
        if untested := [name for name in dict.fromkeys(each.attribute for each in design.terms) if name not in tested]:
            yield f"The failures are too few to test whether the effect of {', '.join(untested)} changes with age."
        for name in self.rejected:
            own = [at for at, term in enumerate(design.terms) if term.attribute == name]
            change = ""
            if self.younger is not None and self.older is not None:
                early, late = self.younger["ratio"].to_numpy(), self.older["ratio"].to_numpy()
                at = own[np.abs(np.log(early[own] / late[own])).argmax()]
                change = (
                    f" The ratio of {design.terms[at].label or name} is {early[at]:.3g} up to age "
                    f"{self.split_age_years:g}, and {late[at]:.3g} after it."
                )
            remedy = f"--by {name}" if design.terms[own[0]].label else f"--by on bands of {name}"
            yield (
                f"Proportionality is rejected for {name}: its effect changes with age.{change} The forecast and the "
                f"model use one ratio for all ages, so fit with {remedy} instead."
            )


def check_proportionality(
    likelihood: PartialLikelihood, coefficients: Floats, lives: Lives, design: Design, strata: Codes, confidence: float
) -> Proportionality:
    rows = list(_score_tests(likelihood, coefficients, design)) if lives.failures >= ENOUGH_FAILURES else []
    whole = Proportionality(pd.DataFrame(rows, columns=TEST_COLUMNS))
    if not whole.rejected:
        return whole
    split = float(f"{np.median(np.repeat(likelihood.step_ages, likelihood.step_failures)):.2g}")
    try:
        younger, older = (
            design.effects(*partial_likelihood(lives.between(*ages), design, strata).maximum(), confidence)
            for ages in ((0, split), (split, np.inf))
        )
    except NoFit:
        return whole
    return Proportionality(whole.tests, split, younger, older)


def _score_tests(
    likelihood: PartialLikelihood, coefficients: Floats, design: Design
) -> Iterator[tuple[str, float, int, float, bool]]:
    """Grambsch and Therneau's score test, for coefficients that drift with the rank of the age at failure."""
    from scipy.special import chdtrc

    at_age = np.unique(likelihood.step_ages, return_inverse=True)[1]
    failures = np.bincount(at_age, likelihood.step_failures)
    rank = ((np.cumsum(failures) - failures / 2) / failures.sum() - 0.5)[at_age]
    information = likelihood.derivatives(coefficients)[2]
    _, slope, crossed = likelihood.derivatives(coefficients, rank)
    variance = likelihood.derivatives(coefficients, rank**2)[2] - crossed @ np.linalg.solve(information, crossed)
    attributes = np.array([term.attribute for term in design.terms])
    for name in dict.fromkeys(attributes.tolist()):
        own = attributes == name
        block = variance[np.ix_(own, own)]
        if np.linalg.eigvalsh(block).min() > 1e-9:
            statistic = float(slope[own] @ np.linalg.solve(block, slope[own]))
            chance = float(chdtrc(own.sum(), statistic))
            yield name, statistic, int(own.sum()), chance, chance < SIGNIFICANCE
