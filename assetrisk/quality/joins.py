"""Holds each join to its own limit, and to how it did in the last published run."""

from collections.abc import Iterator
from typing import Any

from assetrisk.common.wording import percent
from assetrisk.extracts.match_rates import MatchRate
from assetrisk.quality.gates import Gate

JOINS = Gate("joins_match", "Joins match at least their min_match_pct", "", "none", passed=True)
FALL_ADVICE = "Check that the lookup is whole, and that its keys are written as they were."


def join_gates(rates: list[MatchRate]) -> list[Gate]:
    return [
        Gate(
            f"join:{number}:{rate.extract}.{rate.name}",
            f"Records of {rate.extract} that the join to {rate.name} matched",
            percent(rate.match_pct),
            f"at least {rate.min_match_pct:g}%",
            rate.meets_its_limit,
            applies=rate.match_pct is not None,
        )
        for number, rate in enumerate(rates, 1)
        if rate.min_match_pct is not None
    ]


def falls(rates: list[MatchRate], last: list[dict[str, Any]], limit_pct: float) -> Iterator[str]:
    """`last` is from a manifest. Files are renamed between exports, so joins are known by their extract and name."""
    now, before = _shares(rates), _shares([MatchRate(**each) for each in last])
    for (extract, name), share in now.items():
        if (was := before.get((extract, name))) and 100 * (was - share) / was > limit_pct:
            yield (
                f"The join of {extract} to {name} matched {percent(was)} of records in the last published run, "
                f"and matches {percent(share)} now."
            )


def _shares(rates: list[MatchRate]) -> dict[tuple[str, str], float]:
    counts: dict[tuple[str, str], tuple[int, int]] = {}
    for rate in rates:
        matched, records = counts.get((rate.extract, rate.name), (0, 0))
        counts[rate.extract, rate.name] = (matched + rate.matched, records + rate.records)
    return {join: 100 * matched / records for join, (matched, records) in counts.items() if records}
