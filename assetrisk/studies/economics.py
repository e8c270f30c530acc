"""Discounting. Money is real, and each year's is counted at the start of that year."""

from collections.abc import Mapping

import numpy as np

from assetrisk.studies.health import Values

CONVENTIONS = {
    "in-advance": "in advance, P × CRF ÷ (1 + i)",
    "in-arrears": "in arrears, P × CRF, as a spreadsheet's PMT",
}


def capital_recovery_factor(rate: Values, years: Values) -> Values:
    # The limit at a rate of zero is 1 / years, which this floor gives to the last digit.
    rate = np.maximum(rate, 1e-30)
    return rate / -np.expm1(-years * np.log1p(rate))


def annualised_cost(capital: Values, rate: Values, years: int, convention: str) -> Values:
    return capital * capital_recovery_factor(rate, years) / (1 + rate if convention == "in-advance" else 1)


def residual_value(capital: Values, rate: Values, life_years: int, years_left: int) -> Values:
    """The worth of the annualised payments still to come, so that work is charged only for the years studied."""
    if not years_left:
        return 0.0
    return capital * capital_recovery_factor(rate, life_years) / capital_recovery_factor(rate, years_left)


def discount_factors(rate: Values, count: int, later_rates: Mapping[int, Values]) -> Values:
    """A later rate discounts each year from its own on, and the years before keep theirs, as in the Green Book."""
    years = np.arange(count, dtype=float)
    factors = (1 + rate) ** -years
    for start in sorted(later_rates):
        factors = factors * ((1 + rate) / (1 + later_rates[start])) ** np.maximum(years - start + 1, 0)
        rate = later_rates[start]
    return factors


def first_year(is_met: Values, years: Values) -> Values:
    """For each case, the first year in which something holds, or NaN."""
    return np.where(is_met.any(axis=-1), years[is_met.argmax(axis=-1)], np.nan)
