"""The figures that gates judge, and the findings that come of comparing with the last run."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.common.schema import Layout

# The register's rows that the operator leaves out, and how to say so.
LEFT_OUT = {"filtered_out": "filtered out", "out_of_scope": "out of scope"}
# However many of these there are, they do not make the share of unusable records any smaller.
_NOT_MEANT_TO_COUNT = [
    "summary_row",
    "repeated_header",
    *LEFT_OUT,
    "filtered_record",
    "history",
    "out_of_scope_record",
    "closed",
]


@dataclass(frozen=True)
class Gate:
    """One limit, and how the run stood against it. A gate with no figure or no limit does not apply."""

    name: str
    title: str
    figure: str
    limit: str
    passed: bool
    blocking: bool = True
    applies: bool = True

    @property
    def stops_the_run(self) -> bool:
        return self.blocking and not self.passed

    @property
    def verdict(self) -> str:
        return f"{self.title}: {self.figure} (limit: {self.limit})."


def sum_up(summary: Gate, parts: list[Gate]) -> Gate:
    """Dagster knows its checks before the operator's folder is read, so one check stands for several gates."""
    failed = [gate for gate in parts if not gate.passed]
    blocking = not failed or any(gate.blocking for gate in failed)
    return replace(summary, figure=f"{len(failed)} of {len(parts)} failed", passed=not failed, blocking=blocking)


@dataclass(frozen=True)
class Totals:
    """What one run is compared with another by. `risk` is NaN where faults leave it unknown."""

    assets: int
    inspections: int
    oil_samples: int
    risk: float
    assets_by_category: dict[str, int]


def refuse_ambiguous_files(connection: warehouse.Connection) -> None:
    """A file that could be read in two ways is not read at all."""
    messages = connection.sql(
        """select first(message order by "row") from data_issues
           where rule in (select rule from reference.rules where severity = 'refusal')
           group by source, rule order by 1"""
    ).fetchall()
    if messages:
        raise InputError("\n".join(message for (message,) in messages))


def record_counts(connection: warehouse.Connection) -> list[dict[str, Any]]:
    return warehouse.records(connection, "from record_counts order by extract_name, records desc, outcome")


def register_rows(counts: list[dict[str, Any]], layout: Layout, unusable_only: bool = False) -> int:
    rows = (row for row in counts if row["extract_name"] in layout.registers)
    return sum(row["records"] for row in rows if row["is_unusable"] or not unusable_only)


def unusable_pct(connection: warehouse.Connection, *extracts: str) -> float | None:
    return warehouse.scalar(
        connection,
        """select 100 * sum(records * is_unusable::int) / sum(records) from record_counts
           where not list_contains(?, outcome) and list_contains(?, extract_name)""",
        [_NOT_MEANT_TO_COUNT, list(extracts)],
    )


def gate_figures(
    connection: warehouse.Connection, layout: Layout, now: Totals, last: Totals | None
) -> dict[str, float | None]:
    """Those of every method."""
    return {
        "assets_to_score": now.assets,
        "asset_errors_pct": unusable_pct(connection, *layout.registers),
        "asset_count_drop_pct": max(0, -_change_pct(last.assets, now.assets)) if last else None,
        "risk_change_pct": abs(_change_pct(last.risk, now.risk)) if last and last.risk and now.risk >= 0 else None,
    }


def _change_pct(before: float, after: float) -> float:
    return 100 * (after - before) / before


def jumps(now: Totals, last: Totals, limit_pct: float) -> Iterator[str]:
    """Changes since the last run that are large enough to want an explanation."""
    pairs: dict[str, tuple[float, float]] = {
        "The number of assets scored": (last.assets, now.assets),
        "The number of usable inspection records": (last.inspections, now.inspections),
        "The number of usable oil samples": (last.oil_samples, now.oil_samples),
        "Risk (the sum over assets, in £ a year)": (last.risk, now.risk),
    }
    for category, before in last.assets_by_category.items():
        after = now.assets_by_category.get(category, 0)
        # A handful of assets is a large share of a small category.
        if abs(after - before) >= 10 or not after:
            pairs[f"The number of assets in {category}"] = (before, after)
    for what, (was, now_is) in pairs.items():
        if was and abs(change := _change_pct(was, now_is)) > limit_pct:
            yield f"{what} went from {was:,.0f} to {now_is:,.0f} ({change:+.1f}%) since the last published run."
