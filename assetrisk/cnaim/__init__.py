"""The DNO Common Network Asset Indices Methodology, on whole tables in the standard layout."""

from assetrisk.cnaim.api import probability_of_failure, risk_matrix, score, years_until

__all__ = ["probability_of_failure", "risk_matrix", "score", "years_until"]
