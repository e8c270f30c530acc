"""Discounting. Money is real, and each year's is counted at the start of that year."""

import numpy as np

from assetrisk.studies.health import Values

CONVENTIONS = {
    "in-advance": "in advance (AusNet's Equation 3: P × CRF ÷ (1 + i))",
    "in-arrears": "in arrears (a spreadsheet's PMT, and AusNet's Appendix C: P × CRF)",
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


def discount_factors(rate: Values, count: int) -> Values:
    return (1 + rate) ** -np.arange(count, dtype=float)


def first_year(is_met: Values, years: Values) -> Values:
    """For each case, the first year in which something holds, or NaN."""
    return np.where(is_met.any(axis=-1), years[is_met.argmax(axis=-1)], np.nan)
