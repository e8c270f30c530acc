"""Failure models with no records: from experts and from condition grades (gas methodology, 4.3.1.3)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError
from assetrisk.common.wording import plural
from assetrisk.reliability.curves import Weibull, ages
from assetrisk.reliability.models import Model

EXPERT_PERCENTS, GRADES = (10, 50, 90), 5
# The curve should pass this close to each answer, as a share of the age.
_AGREEMENT = 0.2


def weibull_from_experts(ages_years: ArrayLike, percents: Sequence[float] = EXPERT_PERCENTS) -> Model:
    """The Weibull nearest the ages by which experts expect these percentages to have failed.

    Give one expert's ages, or a row for each expert. The fit is by least squares on the logarithm of age.
    """
    shares = _shares(percents, least=2)
    given = np.atleast_2d(np.asarray(ages_years, object))
    if given.shape[1:] != shares.shape or not len(given) or np.ndim(given.flat[0]):
        raise InputError(f"ages: give {len(shares)} for each expert, for {_listed(shares * 100)}% failed.")
    answers = ages(given, "ages")
    if len(wrong := answers[(np.diff(answers, prepend=0) <= 0).any(axis=1)]):
        raise InputError(f"ages: {_listed(wrong[0])} must be above 0, and each above the one before.")
    slope, intercept = np.polyfit(np.tile(np.log(-np.log1p(-shares)), len(answers)), np.log(answers).ravel(), 1)
    curve = Weibull(1 / slope, np.exp(intercept))
    fitted = curve.age_at(shares)
    warnings = ["This curve rests on judgement, and not on failure records. It has no confidence interval."]
    if (miss := np.abs(fitted / answers - 1).max()) > _AGREEMENT:
        warnings.append(f"The curve misses one answer by {miss:.0%}. No one Weibull fits them all well.")
    about = {"percents": (shares * 100).round(9).tolist(), "ages_years": answers.tolist(), "warnings": warnings}
    return Model(curve, f"The judgement of {plural(len(answers), 'expert')}", about=about)


def effective_age(
    curve: Weibull, grade: ArrayLike, grades: int = GRADES, percents: Sequence[float] | None = None
) -> Floats:
    """The age at which an asset of this condition grade, 1 being the best, stands on its curve.

    `percents` gives the share of a fleet that has failed by the time that it looks like each grade. The methodology
    prints no such mapping, so by default the grades split the fleet evenly: 10, 30, 50, 70 and 90% for five.
    """
    if not isinstance(curve, Weibull):
        raise InputError("An effective age needs a Weibull curve.")
    shares = _grade_shares(grades, percents)
    given = np.asarray(grade)
    if (wrong := given[~np.isin(given, np.arange(1, len(shares) + 1))]).size:
        raise InputError(f'grade: "{wrong[0]}" is not a whole number from 1 to {len(shares)}.')
    return curve.age_at(shares[given.astype(int) - 1])


def grade_table(curve: Weibull, grades: int = GRADES, percents: Sequence[float] | None = None) -> pd.DataFrame:
    shares = _grade_shares(grades, percents)
    grade = np.arange(1, len(shares) + 1)
    age_years = effective_age(curve, grade, grades, percents)
    figures = {"hazard": curve.hazard(age_years), "pof_next_year": curve.failure_probability(age_years)}
    return pd.DataFrame(
        {"grade": grade, "failed_pct": (shares * 100).round(9), "effective_age_years": age_years, **figures}
    )


def _grade_shares(grades: int, percents: Sequence[float] | None) -> Floats:
    if percents is not None:
        return _shares(percents, least=1)
    if grades not in range(2, 101):
        raise InputError(f'grades: "{grades}" is not a whole number from 2 to 100.')
    return (np.arange(grades) + 0.5) / grades


def _shares(percents: Sequence[float], least: int) -> Floats:
    shares = np.atleast_1d(np.asarray(percents, float)) / 100
    if len(shares) < least or not (np.diff(shares, prepend=0, append=1) > 0).all():
        raise InputError(
            f"percents: give {least} or more, rising, and between 0 and 100. Given: {_listed(shares * 100)}."
        )
    if len(shares) > 1 and shares.max() < 0.01:
        raise InputError(f"percents: {_listed(shares * 100)} look like shares. Write 10 for 10%.")
    return shares


def _listed(values: Floats) -> str:
    return ", ".join(f"{value:g}" for value in values)
